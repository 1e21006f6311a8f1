"""Where a job object's requests go: to a server, or to an engine in this process. Both speak the REST API.

A back end is opened on demand and closed once it is idle, so nobody has to close a job. A loop of `tell`s shares one
opening, and a notebook that is left running keeps no server off its SQLite file.
"""

import asyncio
import atexit
import os
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, aclosing, asynccontextmanager, nullcontext

from roundwise.library.background import wait_for
from roundwise.library.rest_api import Api
from roundwise.library.wording import tell_user

IDLE_SECONDS = 0.5
"""Less than another process waits for a SQLite file."""

_open: set["Backend"] = set()


class Backend(ABC):
    is_durable = True

    def __init__(self) -> None:
        self._reset()

    def _reset(self) -> None:
        self._api: Api | None = None
        self._closing: asyncio.Task[None] | None = None
        self._stack, self._turn, self._sessions = AsyncExitStack(), asyncio.Lock(), 0

    @abstractmethod
    def _opened(self) -> AbstractAsyncContextManager[Api]: ...

    def advancing(self, job_id: str) -> AbstractAsyncContextManager[None]:
        """Within a session: the job goes from round to round while the block runs."""
        return nullcontext()

    @asynccontextmanager
    async def session(self) -> AsyncIterator[Api]:
        async with self._turn:
            self._api = self._api or await self._stack.enter_async_context(self._opened())
            self._sessions += 1
            _open.add(self)
            if self._closing:
                self._closing.cancel()
        try:
            yield self._api
        finally:
            self._sessions -= 1
            if not self._sessions:
                self._closing = asyncio.create_task(self.close(after=IDLE_SECONDS))

    async def close(self, after: float = 0) -> None:
        """Unless it is in use."""
        await asyncio.sleep(after)
        async with self._turn:
            if not self._sessions:
                self._api = None
                _open.discard(self)
                await self._stack.aclose()


class Server(Backend):
    """A wrong address fails at once. A server that has answered before is waited for."""

    def __init__(self, url: str, token: str | None, patience: float) -> None:
        super().__init__()
        self._url, self._token, self._patience, self._has_answered = url, token, patience, False

    def _opened(self) -> AbstractAsyncContextManager[Api]:
        return aclosing(Api(self._url, self._token, patience=0, say=tell_user))

    @asynccontextmanager
    async def session(self) -> AsyncIterator[Api]:
        async with super().session() as api:
            api.patience = self._patience if self._has_answered else 0
            yield api
            self._has_answered = True


@atexit.register
def _close_all() -> None:
    """Closing a SQLite database leaves it in one file, which is safe to copy."""
    for backend in list(_open):
        wait_for(backend.close())


def _disown_all() -> None:
    while _open:
        _open.pop()._reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)

"""Lets requests that arrive together share one transaction, and so one wait for the disk."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Any, TypeVar

In = TypeVar("In")
Out = TypeVar("Out")


class GroupCommit:
    """Nobody waits for company: a group is whatever came in while the previous one was being committed."""

    def __init__(self) -> None:
        self._waiting: dict[Hashable, list[tuple[Any, asyncio.Future[Any]]]] = {}
        self._committers: set[asyncio.Task[None]] = set()

    async def submit(self, key: Hashable, entry: In, commit: Callable[[list[In]], Awaitable[list[Out]]]) -> Out:
        """`commit` gives one result for each entry, and must be the same for all who use this key."""
        if key not in self._waiting:
            self._waiting[key] = []
            # In a task of its own, so that one caller's cancellation does not fail the others.
            committer = asyncio.create_task(self._commit_all(key, commit))
            self._committers.add(committer)
            committer.add_done_callback(self._committers.discard)
        result: asyncio.Future[Out] = asyncio.get_running_loop().create_future()
        self._waiting[key].append((entry, result))
        return await result

    async def drain(self) -> None:
        await asyncio.gather(*self._committers)

    async def _commit_all(self, key: Hashable, commit: Callable[[list[In]], Awaitable[list[Out]]]) -> None:
        while group := self._waiting[key]:
            self._waiting[key] = []
            try:
                outcomes = await commit([entry for entry, _ in group])
                for (_, result), outcome in zip(group, outcomes, strict=True):
                    if not result.done():
                        result.set_result(outcome)
            except Exception as error:
                for _, result in group:
                    if not result.done():
                        result.set_exception(error)
        del self._waiting[key]

"""Keeps a page up to date over server-sent events. static/live.js is the other end.

The stream looks at the database rather than listening to the engine, so it sees the work of every server process.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from typing import NamedTuple

from anyio import CancelScope
from fastapi import Request
from fastapi.sse import ServerSentEvent

from roundwise.http.engine import engine_of
from roundwise.jobs.errors import NotFound, Unavailable
from roundwise.web.admin import sessions

_PAUSE_SECONDS = 0.5
_PAUSE_PER_SECOND_OF_WORK = 10
"""A page that is slow to make is made less often."""


class Look(NamedTuple):
    regions: dict[str, str]
    """The markup inside each element, by its id."""
    is_last: bool = False


async def changes(request: Request, look: Callable[[], Awaitable[Look]]) -> AsyncIterator[ServerSentEvent]:
    """Sends the regions that differ from what was last sent."""
    stopping, sent = engine_of(request).stopping, Look({})
    while not stopping.is_set() and sessions.current(request):
        started = time.monotonic()
        try:
            # A read that a disconnect cancelled halfway would not give its connection back.
            with CancelScope(shield=True):
                seen = await look()
        except Unavailable:
            seen = sent
        except NotFound:
            yield ServerSentEvent(event="gone", data="")
            return
        if changed := {name: markup for name, markup in seen.regions.items() if sent.regions.get(name) != markup}:
            yield ServerSentEvent(data=changed)
        if seen.is_last:
            yield ServerSentEvent(event="end", data="")
            return
        sent, pause = seen, _PAUSE_SECONDS + _PAUSE_PER_SECOND_OF_WORK * (time.monotonic() - started)
        with suppress(TimeoutError):
            await asyncio.wait_for(stopping.wait(), pause)

"""One bar for the open round, once the work has proved long."""

import asyncio
import sys
from collections.abc import AsyncIterator
from concurrent.futures import Executor
from contextlib import asynccontextmanager, suppress
from typing import Any

from tqdm import tqdm

from roundwise.jobs.errors import RoundwiseError
from roundwise.library.remote_job import RemoteJob
from roundwise.library.wording import Json, score

_QUIET_SECONDS = 2
_REDRAW_SECONDS = 0.5


class ProgressBar:
    """Drawn by the calling thread, since a notebook shows another thread's output under the wrong cell."""

    def __init__(self, caller: Executor, *, is_wanted: bool | None) -> None:
        """By default, it is wanted in a terminal or a notebook."""
        self._caller, self._quiet_seconds = caller, 0 if is_wanted else _QUIET_SECONDS
        self._is_wanted = _has_a_viewer() if is_wanted is None else is_wanted
        self._bar: tqdm[Any] | None = None
        self._round = 0

    @asynccontextmanager
    async def following(self, job: RemoteJob) -> AsyncIterator[None]:
        following = asyncio.create_task(self._follow(job))
        try:
            yield
        finally:
            following.cancel()
            await asyncio.wait([following])

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    async def _follow(self, job: RemoteJob) -> None:
        await asyncio.sleep(self._quiet_seconds)
        while self._is_wanted:
            with suppress(RoundwiseError):  # the work itself meets the error too
                if rounds := await job.rounds(after=max(self._round - 2, 0)):
                    await asyncio.wrap_future(self._caller.submit(self._draw, rounds))
            await asyncio.sleep(_REDRAW_SECONDS)

    def _draw(self, rounds: list[Json]) -> None:
        latest = rounds[-1]
        done = latest["tasks"] - latest["open_tasks"]
        if self._bar is None or latest["number"] != self._round:
            self.close()
            self._round = latest["number"]
            known = [each["best_value"] for each in rounds if each["best_value"] is not None]
            best = f"best {score(known[-1])}" if known else None
            title = f"Round {self._round}"
            self._bar = tqdm(None, title, latest["tasks"], leave=False, unit="task", initial=done, postfix=best)
        self._bar.update(done - self._bar.n)


def _has_a_viewer() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

"""Lets a request wait for a job's next step. A step that another server takes is not heard of."""

import asyncio
from contextlib import suppress
from weakref import WeakValueDictionary


class StepSignal(asyncio.Event):
    async def comes_within(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            await asyncio.wait_for(self.wait(), seconds)
        return self.is_set()


class StepSignals:
    def __init__(self) -> None:
        self._awaited: WeakValueDictionary[str, StepSignal] = WeakValueDictionary()

    def next_of(self, job_id: str) -> StepSignal:
        """Take it before looking at the job, or a step in between would be missed."""
        return self._awaited.setdefault(job_id, StepSignal())

    def announce(self, job_id: str) -> None:
        if signal := self._awaited.pop(job_id, None):
            signal.set()

"""The one loop that claims duties and runs them. Every server runs it, and none is the leader."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from copy import copy
from typing import NamedTuple

from roundwise.engine.delivery.notify_owner import notify
from roundwise.engine.delivery.send_tasks import deliver
from roundwise.engine.jobs.transitions import locked_job, pause_for
from roundwise.engine.rounds.next_round import advance
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.errors import NotFound, Unavailable
from roundwise.store import duties
from roundwise.store.duties import Claim, Duty

log = logging.getLogger(__name__)

POLL_SECONDS = 1.0
"""How soon a server notices what another has scheduled and left."""
DRAIN_SECONDS = 20
"""How long a stopping server waits for the deliveries in flight."""


class _Handler(NamedTuple):
    run: Callable[[Engine, str], Awaitable[float | None]]
    """Gives the time at which to run again, if there is one."""
    at_once: int


_HANDLERS = {
    Duty.ADVANCE: _Handler(advance, 3),
    Duty.DELIVER: _Handler(deliver, 100),
    Duty.NOTIFY: _Handler(notify, 10),
}


@asynccontextmanager
async def scheduling(engine: Engine, job_id: str | None = None) -> AsyncIterator[None]:
    """Advances every job, or only the one named, while the block runs. On leaving, it finishes what it had begun."""
    if job_id:  # it stops alone, and the engine may serve other jobs meanwhile and afterwards
        engine = copy(engine)
        engine.stopping = asyncio.Event()
    scheduler = _Scheduler(engine, job_id)
    loop = asyncio.create_task(scheduler.run())
    try:
        yield
    finally:
        engine.stopping.set()
        engine.wake_up.set()
        await asyncio.wait([loop], timeout=DRAIN_SECONDS)
        scheduler.abandon()
        await loop


class _Scheduler:
    def __init__(self, engine: Engine, job_id: str | None) -> None:
        self._engine, self._job_id = engine, job_id
        self._running: dict[asyncio.Task[None], Claim] = {}
        self._ending: set[Claim] = set()
        self._renew_at = 0.0

    async def run(self) -> None:
        engine = self._engine
        while self._running or not engine.stopping.is_set():
            engine.wake_up.clear()
            try:
                wait = min(await self._tick() - time.time(), POLL_SECONDS)
            except Exception as error:
                if not isinstance(error, Unavailable):
                    log.exception("The scheduler met an error.", extra={"action": "scheduler.failed"})
                wait = POLL_SECONDS
            with suppress(TimeoutError):
                # Never zero: a duty that is due may be locked by another server's transaction.
                await asyncio.wait_for(engine.wake_up.wait(), max(wait, 0.01))

    def abandon(self) -> None:
        for task in self._running:
            task.cancel()

    async def _tick(self) -> float:
        """Gives the time of the next tick."""
        if self._running and time.time() >= self._renew_at:
            await self._renew()
        busy = Counter(claim.duty for claim in self._running.values())
        room = {duty: handler.at_once - busy[duty] for duty, handler in _HANDLERS.items()}
        async with self._engine.database.read() as connection:
            free_at = await duties.free_at(connection, self._job_id)
        next_tick = self._renew_at if self._running else float("inf")
        for duty, at in free_at.items():
            if room[duty] > 0 and not self._engine.stopping.is_set():
                if at <= time.time():
                    await self._claim(duty, room[duty])
                next_tick = min(next_tick, at)
        return next_tick

    async def _renew(self) -> None:
        seconds = self._engine.settings.claim_seconds
        async with self._engine.database.write() as connection:
            lost = await duties.renew(connection, list(self._running.values()), time.time() + seconds)
        self._renew_at = time.time() + seconds / 3
        for task, claim in self._running.items():
            if claim in lost and claim not in self._ending:
                about = {"action": "duty.lost", "job": claim.job_id}
                log.warning("The duty to %s has been taken over, or its job deleted.", claim.duty, extra=about)
                self._ending.add(claim)
                task.cancel()

    async def _claim(self, duty: Duty, limit: int) -> None:
        # After a stall, one of our own claims may have lapsed. It is to be renewed, not taken again.
        ours = [claim.job_key for claim in self._running.values() if claim.duty is duty]
        async with self._engine.database.write() as connection:
            claims = await duties.claim(
                connection, duty, self._job_id, ours, limit, time.time(), self._engine.settings.claim_seconds
            )
        if not self._running:
            self._renew_at = time.time() + self._engine.settings.claim_seconds / 3
        for claim in claims:
            task = asyncio.create_task(self._serve(claim))
            self._running[task] = claim
            task.add_done_callback(self._forget)

    def _forget(self, task: asyncio.Task[None]) -> None:
        self._ending.discard(self._running.pop(task))
        self._engine.wake_up.set()

    async def _serve(self, claim: Claim) -> None:
        again_at: float | None = 0
        try:
            again_at = await self._attempt(claim)
        except Unavailable:
            again_at = time.time() + POLL_SECONDS
        finally:
            self._ending.add(claim)
            # If this fails, the claim expires.
            with suppress(Unavailable):
                async with self._engine.database.write() as connection:
                    await duties.release(connection, claim, again_at)

    async def _attempt(self, claim: Claim) -> float | None:
        """One job's fault pauses that job, and harms no other."""
        try:
            return await _HANDLERS[claim.duty].run(self._engine, claim.job_id)
        except NotFound:
            return None
        except Unavailable:
            raise
        except Exception as error:
            log.exception("Could not %s.", claim.duty, extra={"action": "duty.failed", "job": claim.job_id})
            reason = f"Roundwise could not {claim.duty} this job ({type(error).__name__}): see the server's log."
            with suppress(NotFound):
                async with locked_job(self._engine, claim.job_id) as (connection, job):
                    await pause_for(connection, job, reason)
            return None

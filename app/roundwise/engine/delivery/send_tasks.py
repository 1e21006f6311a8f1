"""Empties a job's outbox into its oracle, at least once.

One server at a time has a job's deliveries, so the limit on those in flight holds across servers. A delivery stays due
while it is being sent: if the server dies, whoever claims the duty next sends it again.
"""

import asyncio
import logging
import time
from datetime import UTC, datetime

from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.errors import OracleError
from oracle_adapters.protocol import Delivery, PushOracle
from roundwise.engine.delivery.oracle_channel import DeliveryChannel
from roundwise.engine.delivery.recall_tasks import TaskRecall
from roundwise.engine.delivery.retries import next_attempt
from roundwise.engine.jobs.transitions import log_fields, pause_for
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.status import Status
from roundwise.jobs.text_fields import storable
from roundwise.jobs.views import DeliveryStatus
from roundwise.store import deliveries, jobs, rounds, tasks
from roundwise.store.database.connections import AnyRow
from roundwise.store.jobs import Job

log = logging.getLogger(__name__)

_LOOK_AGAIN_SECONDS = 0.25
_FAILURES_OF_AN_OUTAGE = 10
"""After this many in a row the whole job backs off, so that a large round does not hammer an oracle that is down."""


async def deliver(engine: Engine, job_id: str) -> float | None:
    """Runs until nothing is due or in flight. Gives the time at which something next is."""
    return await _Sender(engine, job_id).run()


def callback_url(engine: Engine, job_id: str) -> str:
    return engine.url(f"/api/v1/jobs/{job_id}/callbacks")


class _Sender:
    def __init__(self, engine: Engine, job_id: str) -> None:
        self._engine, self._job_id = engine, job_id
        self._in_flight: dict[asyncio.Task[None], int] = {}
        self._failures_in_a_row = 0
        self._look_again_at = 0.0
        self._recall = TaskRecall(engine)
        self._must_be_alone = False
        """Whether the oracle creates things on the far side, which two servers at once might both create."""

    async def run(self) -> float | None:
        try:
            while (is_full := await self._fill_up()) or self._in_flight:
                patience = None if is_full else self._look_again_at - time.time()
                done, _ = await asyncio.wait(self._in_flight, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
                for attempt in done:
                    del self._in_flight[attempt]
                    attempt.result()
        except asyncio.CancelledError:
            if self._must_be_alone or self._engine.stopping.is_set():
                for attempt in self._in_flight:
                    attempt.cancel()
            raise
        finally:
            # If the claim was lost or one attempt raised, the others still bring answers that have been paid for.
            await asyncio.gather(*self._in_flight, return_exceptions=True)
        async with self._engine.database.read() as connection:
            job = await jobs.get(connection, self._job_id)
            due_at = await deliveries.next_due(connection, job) if job.status is Status.RUNNING else None
        return self._recall.retry_at if due_at is None else max(due_at, job.hold_until or 0)

    async def _fill_up(self) -> bool:
        """Starts what is due, and says whether as many are then in flight as may be."""
        engine, now = self._engine, time.time()
        async with engine.database.read() as connection:
            job = await jobs.get(connection, self._job_id)
        self._look_again_at = now + _LOOK_AGAIN_SECONDS
        if engine.stopping.is_set():
            return False
        definition = await engine.definitions.get(job.id, job.revision)
        oracle = definition.oracle
        if not isinstance(oracle, PushOracle):
            return False
        busy, self._must_be_alone = list(self._in_flight.values()), oracle.can_take_back
        # First, since the next round may ask for the same sets again.
        await self._recall.take_back(job, oracle, besides=busy)
        if job.status is not Status.RUNNING:
            return False
        if job.hold_until and now < job.hold_until:
            self._look_again_at = min(self._look_again_at, job.hold_until)
            return False
        room = max(oracle.max_in_flight - len(busy), 0)
        async with engine.database.read() as connection:
            rows = await deliveries.due(connection, job, now, min(room, 1) if oracle.spacing_seconds else room, busy)
            for row in rows:
                delivery = Delivery(
                    id=f"{job.id}_{row.number}",
                    sendings=row.sendings,
                    job_id=job.id,
                    round=row.round,
                    callback_url=callback_url(engine, job.id),
                    brief=definition.brief,
                    tasks=await tasks.still_open(connection, job, deliveries.task_numbers(row)),
                    memo=row.memo,
                    created_at=datetime.fromtimestamp((await rounds.get(connection, job, row.round)).opened_at, UTC),
                )
                self._in_flight[asyncio.create_task(self._attempt(job, oracle, row, delivery))] = row.number
        if rows and oracle.spacing_seconds:
            await self._hold(time.time() + oracle.spacing_seconds)
        return len(self._in_flight) >= oracle.max_in_flight

    async def _hold(self, until: float) -> None:
        """Stored, so that a rate limit also holds across rounds, restarts and servers."""
        self._look_again_at = min(self._look_again_at, until)
        async with self._engine.database.write() as connection:
            job = await jobs.lock(connection, self._job_id)
            await jobs.change(connection, job, hold_until=max(until, job.hold_until or 0))

    async def _attempt(self, seen: Job, oracle: PushOracle, row: AnyRow, delivery: Delivery) -> None:
        channel = DeliveryChannel(self._engine, seen, row.number)
        outcome: float | OracleError
        try:
            outcome = await oracle.send(delivery, channel) if delivery.tasks else 0
        except OracleError as error:
            outcome = error
        async with self._engine.database.write() as connection:
            job, now = await jobs.lock(connection, seen.id), time.time()
            if delivery.tasks:
                await deliveries.note_attempt(connection, job, row.number, now)
                self._engine.metrics.deliveries.labels("failed" if isinstance(outcome, OracleError) else "taken").inc()
            if not await tasks.any_open(connection, job, deliveries.task_numbers(row)):
                self._failures_in_a_row = 0
                await deliveries.change(connection, job, row.number, status=DeliveryStatus.DONE, due_at=None)
            elif not isinstance(outcome, OracleError):
                self._failures_in_a_row = 0
                taken = {"status": DeliveryStatus.ACCEPTED, "sendings": row.sendings + 1, "failures": 0}
                # A wake-up, a resend or a new address that came meanwhile is still to be acted on.
                wait = 0 if await deliveries.is_due_anew(connection, job, row) else outcome
                await deliveries.change(connection, job, row.number, due_at=now + wait, **taken)
            elif job.revision == seen.revision:  # else the settings at fault are gone, and the delivery is still due
                await self._note_failure(connection, job, oracle, row, outcome, channel)

    async def _note_failure(
        self,
        connection: AsyncConnection,
        job: Job,
        oracle: PushOracle,
        row: AnyRow,
        error: OracleError,
        channel: DeliveryChannel,
    ) -> None:
        self._failures_in_a_row += 1
        log.warning("A delivery failed: %s", error, extra=log_fields(job, "delivery.failed"))
        failures = 1 if channel.accepted else row.failures + 1
        again = next_attempt(error, failures, oracle.max_attempts)
        is_open = await deliveries.change(
            connection,
            job,
            row.number,
            status=DeliveryStatus.FAILED if again.is_hopeless else DeliveryStatus.RETRYING,
            error=storable(str(error)),
            sendings=row.sendings + channel.has_answered,
            failures=failures,
            due_at=again.at,
        )
        if is_open and again.is_hopeless:
            times = f" {failures} times" if failures > 1 else ""
            await pause_for(
                connection, job, f"A delivery failed{times}: {error}. Mend the oracle, then resume the job."
            )
        elif again.was_told_to_wait or self._failures_in_a_row >= _FAILURES_OF_AN_OUTAGE:
            await jobs.change(connection, job, hold_until=max(again.at, job.hold_until or 0))

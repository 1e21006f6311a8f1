"""Lets an oracle call off the work on deliveries that ended without their answers."""

import logging
from collections.abc import Collection

from oracle_adapters.errors import OracleError
from oracle_adapters.protocol import PushOracle
from roundwise.engine.delivery.oracle_channel import DeliveryChannel
from roundwise.engine.delivery.retries import next_attempt
from roundwise.engine.jobs.transitions import log_fields
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.text_fields import storable
from roundwise.store import deliveries, jobs
from roundwise.store.database.connections import AnyRow
from roundwise.store.jobs import Job

log = logging.getLogger(__name__)


class TaskRecall:
    """Tries each once. A failure never pauses the job, which has gone on without these tasks."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._tried: set[int] = set()
        self.retry_at: float | None = None

    async def take_back(self, job: Job, oracle: PushOracle, besides: Collection[int]) -> None:
        if not oracle.can_take_back:
            return
        async with self._engine.database.read() as connection:
            rows = await deliveries.left_behind(connection, job, [*besides, *self._tried])
        for row in rows:
            self._tried.add(row.number)
            await self._attempt(job, oracle, row)

    async def _attempt(self, job: Job, oracle: PushOracle, row: AnyRow) -> None:
        channel = DeliveryChannel(self._engine, job, row.number)
        try:
            await oracle.take_back(row.memo, job.id, channel)
        except OracleError as error:
            log.warning("Could not take tasks back: %s", error, extra=log_fields(job, "take_back.failed"))
            async with self._engine.database.write() as connection:
                await deliveries.note_failed_recall(
                    connection, await jobs.lock(connection, job.id), row.number, storable(str(error))
                )
            if not (again := next_attempt(error, row.failures + 1, oracle.max_attempts)).is_hopeless:
                self.retry_at = again.at
                return
        await channel.remember({})

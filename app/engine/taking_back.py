"""Lets an oracle call off the work on deliveries that ended without their answers."""

import logging
import time
from collections.abc import Collection

from app.engine.backoff import backoff
from app.engine.channel import DeliveryChannel
from app.engine.context import Engine
from app.engine.transitions import about
from app.jobs.text import storable
from app.store import jobs, memos
from app.store.database import AnyRow
from app.store.jobs import Job
from oracle_adapters.errors import OracleError, Retry
from oracle_adapters.protocol import PushOracle

log = logging.getLogger(__name__)


class Leftovers:
    """Tries each once. A failure never pauses the job, which has gone on without these tasks."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._tried: set[int] = set()
        self.retry_at: float | None = None

    async def take_back(self, job: Job, oracle: PushOracle, besides: Collection[int]) -> None:
        if not oracle.can_take_back:
            return
        async with self._engine.database.read() as connection:
            rows = await memos.left_behind(connection, job, [*besides, *self._tried])
        for row in rows:
            self._tried.add(row.number)
            await self._attempt(job, oracle, row)

    async def _attempt(self, job: Job, oracle: PushOracle, row: AnyRow) -> None:
        channel = DeliveryChannel(self._engine, job, row.number)
        try:
            await oracle.take_back(row.memo, job.id, channel)
        except OracleError as error:
            log.warning("Could not take tasks back: %s", error, extra=about(job, "take_back.failed"))
            async with self._engine.database.write() as connection:
                await memos.note_failure(
                    connection, await jobs.lock(connection, job.id), row.number, storable(str(error))
                )
            if isinstance(error, Retry) and row.failures + 1 < oracle.max_attempts:
                self.retry_at = time.time() + max(backoff(row.failures + 1), error.after or 0)
                return
        await channel.remember({})

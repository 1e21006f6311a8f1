"""What the engine does for an oracle that is at work on one delivery."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from oracle_adapters.outgoing import Outgoing
from oracle_adapters.protocol import Answer, Card, Receipt
from oracle_adapters.settings import OracleSettings
from roundwise.engine.jobs.transitions import Event, announce, locked_job
from roundwise.engine.rounds import accept_answers
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.errors import Unavailable
from roundwise.jobs.status import Status
from roundwise.jobs.text_fields import storable
from roundwise.store import deliveries, jobs
from roundwise.store import items as stored_items
from roundwise.store.jobs import Job

T = TypeVar("T")

_RETRY_SECONDS = 0.5


@dataclass
class DeliveryChannel:
    engine: Engine
    job: Job
    delivery: int
    accepted: int = 0
    has_answered: bool = False

    @property
    def http(self) -> Outgoing:
        return self.engine.http

    @property
    def settings(self) -> OracleSettings:
        return self.engine.settings

    async def answer(self, answers: Sequence[Answer]) -> Receipt:
        receipt = await self._patiently(lambda: accept_answers.take(self.engine, self.job.id, answers))
        self.accepted, self.has_answered = self.accepted + receipt.accepted, True
        return receipt

    async def remember(self, memo: dict[str, Any]) -> None:
        async with self.engine.database.write() as connection:
            await deliveries.put_memo(connection, await jobs.lock(connection, self.job.id), self.delivery, memo)

    async def count(self, usage: Mapping[str, int]) -> None:
        async def add() -> None:
            async with self.engine.database.write() as connection:
                job = await jobs.lock(connection, self.job.id)
                await jobs.change(connection, job, usage=dict(Counter(job.usage) + Counter(usage)))

        await self._patiently(add)

    async def cards(self, items: Sequence[int]) -> dict[int, Card]:
        async with self.engine.database.read() as connection:
            return await stored_items.cards(connection, self.job, items)

    async def flag(self, reason: str | None) -> None:
        async with locked_job(self.engine, self.job.id) as (connection, job):
            if job.status is not Status.RUNNING or job.step != self.job.step:
                return
            if reason is None:
                await jobs.change(connection, job, attention=None)
            elif job.attention is None:
                job = await jobs.change(connection, job, attention=storable(reason))
                await announce(connection, job, Event.NEEDS_ATTENTION)

    async def _patiently(self, write: Callable[[], Awaitable[T]]) -> T:
        """Waits for the database: what the oracle has said is paid for, and nobody will say it again for free."""
        while not self.engine.stopping.is_set():
            with suppress(Unavailable):
                return await write()
            await asyncio.sleep(_RETRY_SECONDS)
        return await write()

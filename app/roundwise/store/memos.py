"""Queries on what oracles note about their deliveries. A memo outlives its delivery until the oracle empties it."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Text, cast, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import deliveries
from roundwise.store.jobs import Job


async def put(connection: AsyncConnection, job: Job, number: int, memo: dict[str, Any]) -> None:
    """Also on a delivery that has ended: its round may close while the oracle is handing out its tasks."""
    await connection.execute(update(deliveries).filter_by(job=job.key, number=number).values(memo=memo))


async def left_behind(connection: AsyncConnection, job: Job, besides: Collection[int]) -> Sequence[AnyRow]:
    """The deliveries that have ended and still have a memo."""
    has_memo = cast(deliveries.c.memo, Text) != "{}"
    query = select(deliveries).filter_by(job=job.key, due_at=None).where(has_memo, deliveries.c.number.not_in(besides))
    return (await connection.execute(query.order_by(deliveries.c.number))).all()


async def note_failure(connection: AsyncConnection, job: Job, number: int, error: str) -> None:
    failure = {"failures": deliveries.c.failures + 1, "error": error}
    await connection.execute(update(deliveries).filter_by(job=job.key, number=number).values(failure))

"""Queries on the outbox."""

import time
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Text, case, cast, func, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.jobs.views import DeliveryStatus
from roundwise.store.database.connections import AnyRow, chunks
from roundwise.store.database.tables import deliveries
from roundwise.store.jobs import Job


def _open(job: Job) -> ColumnElement[bool]:
    return (deliveries.c.job == job.key) & deliveries.c.due_at.is_not(None)


async def add(connection: AsyncConnection, job: Job, numbers: range, batch_size: int) -> None:
    """Cuts these tasks of the job's latest round into deliveries."""
    fresh = {"status": DeliveryStatus.PENDING, "attempts": 0, "sendings": 0, "failures": 0, "due_at": 0, "memo": {}}
    statement = insert(deliveries).values(job=job.key, round=job.rounds, **fresh)
    for chunk in chunks(numbers[::batch_size]):
        await connection.execute(statement, [{"number": n, "tasks": min(batch_size, numbers.stop - n)} for n in chunk])


async def cut_smaller(connection: AsyncConnection, job: Job, batch_size: int) -> None:
    """Splits the larger ones that are about to be sent, but for those that the oracle keeps a memo on."""
    larger = select(deliveries).where(_open(job), deliveries.c.tasks > batch_size, deliveries.c.due_at <= time.time())
    for row in (await connection.execute(larger)).all():
        if not row.memo:
            await change(connection, job, row.number, tasks=batch_size)
            await add(connection, job, task_numbers(row)[batch_size:], batch_size)


async def due(
    connection: AsyncConnection, job: Job, now: float, limit: int, besides: Collection[int]
) -> Sequence[AnyRow]:
    """The earliest tasks first, so that a retry does not wait behind the rest of the round."""
    query = select(deliveries).where(_open(job), deliveries.c.due_at <= now, deliveries.c.number.not_in(besides))
    return (await connection.execute(query.order_by(deliveries.c.number).limit(limit))).all()


async def next_due(connection: AsyncConnection, job: Job) -> float | None:
    earliest: float | None = await connection.scalar(select(func.min(deliveries.c.due_at)).where(_open(job)))
    return earliest


async def change(connection: AsyncConnection, job: Job, number: int, **values: Any) -> bool:
    """False, and nothing changes, if the delivery is done."""
    statement = update(deliveries).where(_open(job), deliveries.c.number == number).values(values)
    return bool((await connection.execute(statement)).rowcount)


async def note_attempt(connection: AsyncConnection, job: Job, number: int, now: float) -> None:
    """Also on a delivery that its own answers have ended."""
    attempt = {"attempts": deliveries.c.attempts + 1, "attempted_at": now}
    await connection.execute(update(deliveries).filter_by(job=job.key, number=number).values(attempt))


async def revive(connection: AsyncConnection, job: Job, *, accepted_too: bool = False) -> None:
    """Makes the deliveries that were failing due now, with all their attempts ahead of them."""
    chosen = update(deliveries).where(_open(job))
    if not accepted_too:
        chosen = chosen.where(deliveries.c.failures > 0)
    status = case((deliveries.c.failures > 0, DeliveryStatus.RETRYING.value), else_=deliveries.c.status)
    await connection.execute(chosen.values(due_at=time.time(), failures=0, status=status))


async def wake(connection: AsyncConnection, job: Job, now: float) -> bool:
    """Makes the open deliveries due, but for those that are backing off. Says whether there were any."""
    waiting = update(deliveries).where(_open(job), deliveries.c.failures == 0)
    return bool((await connection.execute(waiting.values(due_at=now))).rowcount)


async def is_due_anew(connection: AsyncConnection, job: Job, seen: AnyRow) -> bool:
    """Whether the delivery was made due again after it was read."""
    due_at = select(deliveries.c.due_at).filter_by(job=job.key, number=seen.number)
    return bool(await connection.scalar(due_at) != seen.due_at)


async def end_all(connection: AsyncConnection, job: Job) -> bool:
    """Says whether any was open."""
    ended = update(deliveries).where(_open(job)).values(status=DeliveryStatus.DONE, due_at=None)
    return bool((await connection.execute(ended)).rowcount)


async def newest(connection: AsyncConnection, job: Job, after: int | None, limit: int) -> Sequence[AnyRow]:
    query = select(deliveries).where(deliveries.c.job == job.key).order_by(deliveries.c.number.desc()).limit(limit)
    return (await connection.execute(query if after is None else query.where(deliveries.c.number < after))).all()


def task_numbers(row: AnyRow) -> range:
    return range(row.number, row.number + row.tasks)


async def first_error(connection: AsyncConnection, job: Job, among: int) -> str | None:
    """Why a delivery is failing, if one of the first `among` open ones is. They are tried in order."""
    waiting = select(deliveries.c.error, deliveries.c.failures)
    waiting = waiting.where(_open(job))
    window = waiting.order_by(deliveries.c.number).limit(among).subquery()
    error: str | None = await connection.scalar(select(window.c.error).where(window.c.failures > 0).limit(1))
    return error


# Memos: what an oracle notes about a delivery. One outlives its delivery until the oracle empties it.


async def put_memo(connection: AsyncConnection, job: Job, number: int, memo: dict[str, Any]) -> None:
    """Also on a delivery that has ended: its round may close while the oracle is handing out its tasks."""
    await connection.execute(update(deliveries).filter_by(job=job.key, number=number).values(memo=memo))


async def left_behind(connection: AsyncConnection, job: Job, besides: Collection[int]) -> Sequence[AnyRow]:
    """The deliveries that have ended and still have a memo."""
    has_memo = cast(deliveries.c.memo, Text) != "{}"
    query = select(deliveries).filter_by(job=job.key, due_at=None).where(has_memo, deliveries.c.number.not_in(besides))
    return (await connection.execute(query.order_by(deliveries.c.number))).all()


async def note_failed_recall(connection: AsyncConnection, job: Job, number: int, error: str) -> None:
    failure = {"failures": deliveries.c.failures + 1, "error": error}
    await connection.execute(update(deliveries).filter_by(job=job.key, number=number).values(failure))

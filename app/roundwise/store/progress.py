"""Queries for watching a job. None reads more than `WINDOW` answers, however large the round."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.answers import within
from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import answers, rounds, spans
from roundwise.store.jobs import Job
from roundwise.store.leases import leased
from roundwise.store.rounds import task_numbers

WINDOW = 20_000


class Timed(NamedTuple):
    number: int
    worker: str | None
    value: float | None
    failed: str | None
    seconds: float


async def slowest_answers(connection: AsyncConnection, job: Job, round_: AnyRow, limit: int) -> list[Timed]:
    """Among the round's first `WINDOW` tasks. One that was never leased is timed from the round's opening."""
    seconds = (answers.c.answered_at - func.coalesce(answers.c.leased_at, round_.opened_at)).label("seconds")
    query = select(answers.c.number, answers.c.worker, answers.c.value, answers.c.failed, seconds)
    query = query.where(within(job, task_numbers(round_)[:WINDOW])).order_by(seconds.desc(), answers.c.number)
    return list(map(Timed._make, await connection.execute(query.limit(limit))))


async def last_answered_at(connection: AsyncConnection, job: Job, round_: AnyRow) -> float | None:
    """None before the first answer, and in a round of more than `WINDOW` tasks."""
    numbers = task_numbers(round_) if round_.tasks <= WINDOW else range(0)
    at: float | None = await connection.scalar(select(func.max(answers.c.answered_at)).where(within(job, numbers)))
    return at


async def oldest_leases(connection: AsyncConnection, job: Job, now: float, limit: int) -> list[Timed]:
    query = select(spans).where(leased(job, now)).order_by(spans.c.leased_at, spans.c.number).limit(limit)
    held = (
        Timed(number, span.worker, None, None, now - span.leased_at)
        for span in await connection.execute(query)
        for number in range(span.number, span.number + span.size)
    )
    return list(islice(held, limit))


async def scores(connection: AsyncConnection, job: Job, most: int) -> Sequence[AnyRow]:
    """The best value and the bound by round. Of more than `most` rounds, evenly spaced ones and the last two."""
    stride = job.rounds // most + 1
    chosen = (rounds.c.number % stride == 0) | (rounds.c.number >= job.rounds - 1)
    query = select(rounds.c.number, rounds.c.best_value, rounds.c.bound)
    query = query.where(rounds.c.job == job.key, rounds.c.best_value.is_not(None), chosen)
    return (await connection.execute(query.order_by(rounds.c.number))).all()

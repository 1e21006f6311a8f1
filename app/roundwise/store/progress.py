"""Queries for watching a job. None reads more than `WINDOW` tasks, however large the round."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Subquery, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.connections import AnyRow, order_by_index
from roundwise.store.database.tables import rounds, tasks
from roundwise.store.jobs import Job
from roundwise.store.leases import leased
from roundwise.store.rounds import task_numbers
from roundwise.store.tasks import within

WINDOW = 20_000

_TIMED = (tasks.c.number, tasks.c.worker, tasks.c.value, tasks.c.failed)


async def slowest_answers(connection: AsyncConnection, job: Job, round_: AnyRow, limit: int) -> Sequence[AnyRow]:
    """Among the round's first `WINDOW` tasks. One that was never leased is timed from the round's opening."""
    seconds = (tasks.c.answered_at - func.coalesce(tasks.c.leased_at, round_.opened_at)).label("seconds")
    query = select(*_TIMED, seconds).where(within(job, task_numbers(round_)[:WINDOW]), tasks.c.answered_at.is_not(None))
    return (await connection.execute(query.order_by(seconds.desc(), tasks.c.number).limit(limit))).all()


async def count_leases(connection: AsyncConnection, job: Job, now: float) -> int:
    """Up to `WINDOW`."""
    window = await _leases(connection, job, now, tasks.c.available_at)
    return await connection.scalar(select(func.count()).select_from(window)) or 0


async def oldest_leases(connection: AsyncConnection, job: Job, now: float, limit: int) -> Sequence[AnyRow]:
    """Among the `WINDOW` leases that expire first."""
    window = await _leases(connection, job, now, *_TIMED, (now - tasks.c.leased_at).label("seconds"))
    query = select(window).order_by(window.c.seconds.desc(), window.c.number).limit(limit)
    return (await connection.execute(query)).all()


async def scores(connection: AsyncConnection, job: Job, most: int) -> Sequence[AnyRow]:
    """The best value and the bound by round. Of more than `most` rounds, evenly spaced ones and the last two."""
    stride = job.rounds // most + 1
    chosen = (rounds.c.number % stride == 0) | (rounds.c.number >= job.rounds - 1)
    query = select(rounds.c.number, rounds.c.best_value, rounds.c.bound)
    query = query.where(rounds.c.job == job.key, rounds.c.best_value.is_not(None), chosen)
    return (await connection.execute(query.order_by(rounds.c.number))).all()


async def _leases(connection: AsyncConnection, job: Job, now: float, *columns: ColumnElement[Any]) -> Subquery:
    await order_by_index(connection)
    held = select(*columns).where(leased(job, now))
    return held.order_by(tasks.c.available_at).limit(WINDOW).subquery()

"""Queries on rounds."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.jobs.errors import NotFound
from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import rounds
from roundwise.store.jobs import Job


async def add(connection: AsyncConnection, job: Job, *, purpose: str, tasks: int, closable: bool, now: float) -> None:
    """Adds the round after the job's latest."""
    place = {"job": job.key, "number": job.rounds + 1, "first_task": job.tasks + 1}
    values = {"purpose": purpose, "tasks": tasks, "withdrawn": 0, "closable": closable, "opened_at": now}
    await connection.execute(insert(rounds).values(place | values))


async def get(connection: AsyncConnection, job: Job, number: int) -> AnyRow:
    if not 1 <= number <= job.rounds:
        raise NotFound(f"Job {job.id} has no round {number}.")
    return (await connection.execute(select(rounds).where(rounds.c.job == job.key, rounds.c.number == number))).one()


async def change_latest(connection: AsyncConnection, job: Job, **values: Any) -> None:
    await connection.execute(update(rounds).filter_by(job=job.key, number=job.rounds).values(values))


async def close_latest(connection: AsyncConnection, job: Job, closing: str, now: float, withdrawn: int = 0) -> None:
    """Leaves a round that is closed already as it is."""
    latest = update(rounds).filter_by(job=job.key, number=job.rounds, closed_at=None)
    await connection.execute(latest.values(closed_at=now, closing=closing, withdrawn=rounds.c.withdrawn + withdrawn))


async def page(connection: AsyncConnection, job: Job, after: int, limit: int) -> Sequence[AnyRow]:
    query = select(rounds).where(rounds.c.job == job.key, rounds.c.number > after)
    return (await connection.execute(query.order_by(rounds.c.number).limit(limit))).all()


def task_numbers(row: AnyRow) -> range:
    return range(row.first_task, row.first_task + row.tasks)

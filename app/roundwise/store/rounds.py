"""Queries on rounds."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Sequence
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


async def still_open(connection: AsyncConnection, job: Job) -> AnyRow | None:
    """A round whose last answer is in stays open until the next step is stored."""
    return (await connection.execute(select(rounds).filter_by(job=job.key, number=job.rounds, closed_at=None))).first()


async def change(connection: AsyncConnection, job: Job, number: int, **values: Any) -> None:
    await connection.execute(update(rounds).filter_by(job=job.key, number=number).values(values))


async def change_latest(connection: AsyncConnection, job: Job, **values: Any) -> None:
    await change(connection, job, job.rounds, **values)


async def of_tasks(connection: AsyncConnection, job: Job, numbers: Iterable[int]) -> list[AnyRow | None]:
    """For each task its round; None for an answer that was known beforehand."""
    every = await page(connection, job, 0, job.rounds)
    starts, found = [row.first_task for row in every], [None, *every]
    return [found[bisect(starts, number)] for number in numbers]


async def count_withdrawn(connection: AsyncConnection, job: Job, numbers: Iterable[int], each: int) -> None:
    """Adds `each` for every one of these tasks to its round's count of withdrawn ones."""
    for number, count in Counter(row.number for row in await of_tasks(connection, job, numbers) if row).items():
        await change(connection, job, number, withdrawn=rounds.c.withdrawn + each * count)


async def forget_refuted(connection: AsyncConnection, job: Job, best_value: float | None, sign: int) -> None:
    """Clears the bounds, and the best scores that beat the one now known. `sign` is -1 if lower is better."""
    own = update(rounds).where(rounds.c.job == job.key)
    await connection.execute(own.values(bound=None))
    beaten = own if best_value is None else own.where(sign * rounds.c.best_value > sign * best_value)
    await connection.execute(beaten.values(best_value=None))


async def close_latest(connection: AsyncConnection, job: Job, closing: str, now: float, withdrawn: int = 0) -> None:
    """Leaves a round that is closed already as it is."""
    latest = update(rounds).filter_by(job=job.key, number=job.rounds, closed_at=None)
    await connection.execute(latest.values(closed_at=now, closing=closing, withdrawn=rounds.c.withdrawn + withdrawn))


async def page(connection: AsyncConnection, job: Job, after: int, limit: int) -> Sequence[AnyRow]:
    query = select(rounds).where(rounds.c.job == job.key, rounds.c.number > after)
    return (await connection.execute(query.order_by(rounds.c.number).limit(limit))).all()


def task_numbers(row: AnyRow) -> range:
    return range(row.first_task, row.first_task + row.tasks)

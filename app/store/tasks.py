"""Queries on tasks: adding them, reading them as sets, and withdrawing them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from app.jobs.answers import task_id
from app.selection.questions import Tasks
from app.store.database import AnyRow, chunks
from app.store.jobs import Job
from app.store.tables import bases, tasks
from oracle_adapters.sets import Change, Task

_CHANGES: tuple[Change, ...] = ("add", "remove", "prefix")
"""In the order of their stored numbers."""

IS_OPEN = tasks.c.available_at.is_not(None)
AS_SET = (tasks.c.number, tasks.c.base, tasks.c.arg)
"""The columns that `as_sets` needs."""


class Base(NamedTuple):
    round: int
    change: Change
    items: list[int]


def within(job: Job, numbers: range) -> ColumnElement[bool]:
    return (tasks.c.job == job.key) & (tasks.c.number >= numbers.start) & (tasks.c.number < numbers.stop)


async def add(connection: AsyncConnection, job: Job, new: Tasks) -> None:
    """Adds the tasks of the round after the job's latest."""
    first, place = job.tasks + 1, {"job": job.key, "round": job.rounds + 1}
    for families in chunks(enumerate(new.families, first)):
        packed = [{"number": n, "change": int(f.change), "items": f.base.astype("<i4").tobytes()} for n, f in families]
        await connection.execute(insert(bases).values(place), packed)
    statement = insert(tasks).values(job=job.key, available_at=0, withdrawn=False)
    rows = zip(range(first, first + len(new)), (new.family + first).tolist(), new.arg.tolist(), new.keys, strict=True)
    for chunk in chunks(rows):
        await connection.execute(statement, [{"number": n, "base": b, "arg": a, "key": key} for n, b, a, key in chunk])


async def bases_of(connection: AsyncConnection, job: Job, rows: Sequence[AnyRow]) -> dict[int, Base]:
    found = {}
    for chunk in chunks({row.base for row in rows}):
        for base in await connection.execute(select(bases).where(bases.c.job == job.key, bases.c.number.in_(chunk))):
            items = np.frombuffer(base._mapping["items"], "<i4").tolist()
            found[base.number] = Base(base.round, _CHANGES[base.change], items)
    return found


def with_bases(job: Job, rows: Sequence[AnyRow], found: dict[int, Base]) -> list[Task]:
    return [Task(task_id(job.id, n), n, found[base].items, found[base].change, arg) for n, base, arg, *_ in rows]


async def as_sets(connection: AsyncConnection, job: Job, rows: Sequence[AnyRow]) -> list[Task]:
    """For rows that start with the columns `AS_SET`."""
    return with_bases(job, rows, await bases_of(connection, job, rows))


async def still_open(connection: AsyncConnection, job: Job, numbers: range) -> list[Task]:
    # Tested on the value, or the planner might walk the index of all the job's open tasks.
    query = select(*AS_SET).where(within(job, numbers), tasks.c.value.is_(None), tasks.c.withdrawn.is_(False))
    return await as_sets(connection, job, (await connection.execute(query.order_by(tasks.c.number))).all())


async def page(connection: AsyncConnection, job: Job, numbers: range) -> Sequence[AnyRow]:
    progress = (tasks.c.available_at, tasks.c.leased_at, tasks.c.answered_at, tasks.c.withdrawn)
    query = select(*AS_SET, tasks.c.value, tasks.c.worker, *progress).where(within(job, numbers))
    return (await connection.execute(query.order_by(tasks.c.number))).all()


async def withdraw_open(connection: AsyncConnection, job: Job) -> None:
    await connection.execute(
        update(tasks).where(tasks.c.job == job.key, IS_OPEN).values(available_at=None, withdrawn=True)
    )

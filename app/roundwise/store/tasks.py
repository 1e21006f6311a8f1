"""Queries on tasks: adding them, reading them as sets, withdrawing them and asking them again."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Select, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.sets import CHANGES, Change, Task
from roundwise.jobs.answers import task_id
from roundwise.selection.questions import Tasks
from roundwise.store.database.bulk import Columns, insert_many, select_many, update_many
from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import bases, tasks
from roundwise.store.jobs import Job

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
    first, families = job.tasks + 1, new.families
    packed: Columns = {
        "number": range(first, first + len(families)),
        "change": [int(family.change) for family in families],
        "items": [family.base.astype("<i4").tobytes() for family in families],
    }
    await insert_many(connection, bases, job.key, packed, round=job.rounds + 1)
    numbers, base = range(first, first + len(new)), (new.family + first).tolist()
    columns = {"number": numbers, "base": base, "arg": new.arg.tolist(), "key": new.keys}
    await insert_many(connection, tasks, job.key, columns, available_at=0.0, withdrawn=False)


async def bases_of(connection: AsyncConnection, job: Job, rows: Sequence[AnyRow]) -> dict[int, Base]:
    query = select(bases.c.number, bases.c.round, bases.c.change, bases.c["items"])
    found = await select_many(connection, query, job.key, bases.c.number, list({row[1] for row in rows}))
    return {
        n: Base(round_, CHANGES[change], np.frombuffer(items, "<i4").tolist()) for n, round_, change, items in found
    }


def with_bases(job: Job, rows: Sequence[AnyRow], found: dict[int, Base]) -> list[Task]:
    """For rows that start with the columns `AS_SET`."""
    return [Task(task_id(job.id, row[0]), row[0], (base := found[row[1]]).items, base.change, row[2]) for row in rows]


async def as_sets(connection: AsyncConnection, job: Job, rows: Sequence[AnyRow]) -> list[Task]:
    return with_bases(job, rows, await bases_of(connection, job, rows))


def _open_among(job: Job, numbers: range) -> Select[*tuple[Any, ...]]:
    # Tested on the answer, or the planner might walk the index of all the job's open tasks.
    query = select(*AS_SET).where(within(job, numbers), tasks.c.answered_at.is_(None), tasks.c.withdrawn.is_(False))
    return query.order_by(tasks.c.number)


async def still_open(connection: AsyncConnection, job: Job, numbers: range) -> list[Task]:
    return await as_sets(connection, job, (await connection.execute(_open_among(job, numbers))).all())


async def any_open(connection: AsyncConnection, job: Job, numbers: range) -> bool:
    return await connection.scalar(_open_among(job, numbers).limit(1)) is not None


async def page(connection: AsyncConnection, job: Job, numbers: range) -> Sequence[AnyRow]:
    progress = (tasks.c.available_at, tasks.c.leased_at, tasks.c.answered_at, tasks.c.withdrawn)
    query = select(*AS_SET, tasks.c.value, tasks.c.failed, tasks.c.worker, *progress).where(within(job, numbers))
    return (await connection.execute(query.order_by(tasks.c.number))).all()


async def withdraw_open(connection: AsyncConnection, job: Job) -> None:
    await connection.execute(
        update(tasks).where(tasks.c.job == job.key, IS_OPEN).values(available_at=None, withdrawn=True)
    )


async def answered_by(connection: AsyncConnection, job: Job, worker: str, numbers: range) -> Sequence[AnyRow]:
    counting = (tasks.c.worker == worker, tasks.c.answered_at.is_not(None), tasks.c.withdrawn.is_(False))
    query = select(*AS_SET, tasks.c.key).where(within(job, numbers), *counting)
    return (await connection.execute(query.order_by(tasks.c.number))).all()


async def withdraw(connection: AsyncConnection, job: Job, rows: Sequence[AnyRow]) -> None:
    await update_many(connection, tasks, job.key, {"number": [row.number for row in rows]}, withdrawn=True)


async def ask_again(connection: AsyncConnection, job: Job, withdrawn: Sequence[AnyRow]) -> range:
    """Adds tasks with the same keys after the job's last, and gives their numbers."""
    numbers = range(job.tasks + 1, job.tasks + 1 + len(withdrawn))
    copied: Columns = {name: [getattr(row, name) for row in withdrawn] for name in ("base", "arg", "key")}
    await insert_many(connection, tasks, job.key, {"number": numbers, **copied}, available_at=0.0, withdrawn=False)
    return numbers

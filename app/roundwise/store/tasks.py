"""Queries on tasks: adding them, reading them as sets, and withdrawing them.

What a task asks is in `task_blocks`. How it stands is in `spans` until it is answered, and in `answers` from then on.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.sets import CHANGES, Change, Task
from roundwise.jobs.answers import task_id
from roundwise.jobs.spec import JobOptions
from roundwise.selection.questions import Tasks
from roundwise.store import spans, task_blocks
from roundwise.store.answers import within
from roundwise.store.database.bulk import Columns, insert_many, select_many, update_many
from roundwise.store.database.tables import answers, bases
from roundwise.store.jobs import Job
from roundwise.store.task_blocks import NO_BASE, RECORD, Stored

Rows = Iterable[Sequence[Any]]
"""Each starts with a task's number, base and arg."""

_BASES = select(*bases.c["number", "round", "change", "items"])


class Base(NamedTuple):
    round: int
    change: Change
    items: list[int]


class TaskRow(NamedTuple):
    """All that is stored of a task."""

    number: int
    base: int
    arg: int
    withdrawn: bool
    worker: str | None
    leased_at: float | None
    answered_at: float | None = None
    value: float | None = None
    failed: str | None = None
    available_at: float | None = None


async def add(connection: AsyncConnection, job: Job, new: Tasks) -> None:
    """Adds the tasks of the round after the job's latest."""
    first, families = job.tasks + 1, new.families
    packed: Columns = {
        "number": range(first, first + len(families)),
        "change": [int(family.change) for family in families],
        "items": [family.base.astype("<i4").tobytes() for family in families],
    }
    await insert_many(connection, bases, job.key, packed, round=job.rounds + 1)
    columns = [
        np.arange(first, first + len(new)),
        new.family + first,
        new.arg,
        np.frombuffer(b"".join(new.keys), "V16"),
    ]
    await task_blocks.add(connection, job, np.rec.fromarrays(columns, dtype=RECORD))
    await spans.add(connection, job, range(first, first + len(new)))


async def put(connection: AsyncConnection, job: Job, rows: Sequence[Stored]) -> None:
    """Stores what these consecutive tasks ask, without opening them."""
    await task_blocks.add(connection, job, np.array(rows, RECORD))


async def ask_again(connection: AsyncConnection, job: Job, withdrawn: Sequence[Stored]) -> range:
    """Adds tasks with the same keys after the job's last, and gives their numbers."""
    numbers = range(job.tasks + 1, job.tasks + 1 + len(withdrawn))
    await put(connection, job, [row._replace(number=number) for number, row in zip(numbers, withdrawn, strict=True)])
    await spans.add(connection, job, numbers)
    return numbers


# Reading


async def get(connection: AsyncConnection, job: Job, numbers: Collection[int]) -> list[Stored]:
    """These tasks, which must exist, in this order."""
    return list(map(Stored._make, (await task_blocks.get(connection, job, numbers)).tolist()))


async def bases_of(connection: AsyncConnection, job: Job, rows: Rows) -> dict[int, Base]:
    found = await select_many(connection, _BASES, job.key, bases.c.number, list({row[1] for row in rows}))
    return {
        n: Base(round_, CHANGES[change], np.frombuffer(items, "<i4").tolist()) for n, round_, change, items in found
    }


def with_bases(job: Job, rows: Rows, found: dict[int, Base]) -> list[Task]:
    return [Task(task_id(job.id, row[0]), row[0], (base := found[row[1]]).items, base.change, row[2]) for row in rows]


async def as_sets(connection: AsyncConnection, job: Job, rows: Sequence[Sequence[Any]]) -> list[Task]:
    return with_bases(job, rows, await bases_of(connection, job, rows))


async def where_needed(
    connection: AsyncConnection, job: Job, options: JobOptions, numbers: Collection[int]
) -> dict[int, Task]:
    """These tasks, if their answers cannot be read without them, as scores can."""
    rows = await get(connection, job, numbers) if options.ask.kind != "score" else []
    return {task.number: task for task in await as_sets(connection, job, rows)} if rows else {}


async def _open_among(connection: AsyncConnection, job: Job, numbers: Sequence[int]) -> list[int]:
    states = await spans.states(connection, job, numbers)
    return [number for number in numbers if number in states and states[number].is_open]


async def still_open(connection: AsyncConnection, job: Job, numbers: range) -> list[Task]:
    return await as_sets(connection, job, await get(connection, job, await _open_among(connection, job, numbers)))


async def any_open(connection: AsyncConnection, job: Job, numbers: range) -> bool:
    return bool(await _open_among(connection, job, numbers))


async def page(connection: AsyncConnection, job: Job, numbers: range) -> list[TaskRow]:
    """Whoever calls this holds a snapshot or the job's lock, so that no task is seen between its two tables."""
    columns = ("number", "withdrawn", "worker", "leased_at", "answered_at", "value", "failed")
    query = select(*answers.c[columns]).where(within(job, numbers))
    answered = {number: outcome for number, *outcome in await connection.execute(query)}
    states, rows = await spans.states(connection, job, numbers), []
    for number, base, arg, _ in await get(connection, job, numbers):
        if base == NO_BASE:
            continue
        if state := states.get(number):
            lease = (state.worker, state.leased_at)
            rows.append(TaskRow(number, base, arg, not state.is_open, *lease, available_at=state.available_at))
        else:
            rows.append(TaskRow(number, base, arg, *answered[number]))
    return rows


async def keys_in_use(connection: AsyncConnection, job: Job, keys: Sequence[bytes]) -> set[bytes]:
    """Those of these keys whose question is open, or has an answer that counts."""
    numbers = await task_blocks.with_keys(connection, job, keys)
    still_open = await get(connection, job, await _open_among(connection, job, numbers))
    counting = select(answers.c.key).where(~answers.c.withdrawn)
    answered = await select_many(connection, counting, job.key, answers.c.number, numbers)
    return {row.key for row in still_open} | {row.key for row in answered}


# Withdrawing


async def withdraw(connection: AsyncConnection, job: Job, numbers: Sequence[int]) -> None:
    """Open and answered tasks alike."""
    async with spans.editing(connection, job, numbers) as states:
        states |= {number: states[number]._replace(available_at=None) for number in numbers if number in states}
    await update_many(connection, answers, job.key, numbers, withdrawn=True)


async def withdraw_open(connection: AsyncConnection, job: Job) -> None:
    await spans.change_all(connection, spans.is_open(job), available_at=None)

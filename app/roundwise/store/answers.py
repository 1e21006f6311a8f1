"""Queries on answers: storing them, and finding them again by their sets."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, select
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store import spans, task_blocks
from roundwise.store.database.bulk import insert_many, select_many, update_many
from roundwise.store.database.connections import CHUNK, AnyRow
from roundwise.store.database.tables import answers
from roundwise.store.jobs import Job

Found = dict[bytes, tuple[float, str | None]]
"""By key, the value and the worker. The value of a task that failed is NaN."""

_COUNTING = select(answers.c.key, answers.c.value, answers.c.worker).where(~answers.c.withdrawn)
_OUTCOMES = select(answers.c.number, answers.c.value, answers.c.withdrawn)


class Target(NamedTuple):
    """The task that an answer is for."""

    is_answered: bool
    value: float | None
    withdrawn: bool


_OPEN, _WITHDRAWN = Target(False, None, False), Target(False, None, True)


class Accepted(NamedTuple):
    number: int
    value: float | None
    worker: str | None
    failed: str | None = None


def within(job: Job, numbers: range) -> ColumnElement[bool]:
    return (answers.c.job == job.key) & (answers.c.number >= numbers.start) & (answers.c.number < numbers.stop)


async def targets(connection: AsyncConnection, job: Job, numbers: Collection[int]) -> dict[int, Target]:
    """Leaves out the numbers that are no task's."""
    states = await spans.states(connection, job, numbers)
    found = {n: _WITHDRAWN if state.available_at is None else _OPEN for n in numbers if (state := states.get(n))}
    others = [number for number in numbers if number not in found] if len(found) < len(numbers) else []
    rows = await select_many(connection, _OUTCOMES, job.key, answers.c.number, others)
    return found | {number: Target(True, value, withdrawn) for number, value, withdrawn in rows}


async def put(connection: AsyncConnection, job: Job, accepted: Collection[Accepted], now: float) -> int:
    """Gives how many of their tasks were open. The others had been withdrawn."""
    if not accepted:
        return 0
    columns: dict[str, Sequence[Any]] = dict(zip(Accepted._fields, zip(*accepted, strict=True), strict=True))
    numbers = columns["number"]
    async with spans.editing(connection, job, numbers) as states:
        available_at, columns["leased_at"], _ = zip(*map(states.pop, numbers), strict=True)
    columns["withdrawn"] = [at is None for at in available_at]
    columns["key"] = (await task_blocks.get(connection, job, numbers))["key"].tolist()
    await insert_many(connection, answers, job.key, columns, answered_at=now)
    return columns["withdrawn"].count(False)


async def to_tasks(connection: AsyncConnection, job: Job, numbers: range) -> Found:
    """The answers that count."""
    found: Found = {}
    for start in range(0, len(numbers), CHUNK):
        query = _COUNTING.where(within(job, numbers[start : start + CHUNK]))
        found |= _by_key((await connection.execute(query)).all())
    return found


async def to_questions(connection: AsyncConnection, job: Job, keys: Sequence[bytes]) -> Found:
    """The answers that count. Sweeps all the job's keys, so ask for many at once."""
    numbers = await task_blocks.with_keys(connection, job, keys)
    return _by_key(await select_many(connection, _COUNTING, job.key, answers.c.number, numbers))


def _by_key(rows: Iterable[AnyRow]) -> Found:
    return {key: (math.nan if value is None else value, worker) for key, value, worker in rows}


# Amending


async def get(connection: AsyncConnection, job: Job, number: int) -> AnyRow | None:
    return (await connection.execute(select(answers).filter_by(job=job.key, number=number))).first()


async def of_worker(connection: AsyncConnection, job: Job, worker: str, *, withdrawn: bool) -> Sequence[AnyRow]:
    query = select(answers).filter_by(job=job.key, worker=worker, withdrawn=withdrawn)
    return (await connection.execute(query.order_by(answers.c.number))).all()


async def change(connection: AsyncConnection, job: Job, numbers: Sequence[int], **values: Any) -> None:
    await update_many(connection, answers, job.key, numbers, **values)

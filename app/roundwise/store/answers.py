"""Queries on answers: storing them, and finding them again by their sets."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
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


class Target(NamedTuple):
    """The task that an answer is for."""

    is_answered: bool
    value: float | None
    withdrawn: bool
    key: bytes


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
    unanswered = [number for number in numbers if number in states]
    keys = (await task_blocks.get(connection, job, unanswered))["key"].tolist()
    found = {n: Target(False, None, not states[n].is_open, key) for n, key in zip(unanswered, keys, strict=True)}
    query = select(answers.c.number, answers.c.value, answers.c.withdrawn, answers.c.key)
    rows = await select_many(connection, query, job.key, answers.c.number, [n for n in numbers if n not in states])
    return found | {number: Target(True, *answer) for number, *answer in rows}


async def put(
    connection: AsyncConnection, job: Job, accepted: Collection[Accepted], tasks: Mapping[int, Target], now: float
) -> None:
    if not accepted:
        return
    columns: dict[str, Sequence[object]] = dict(zip(Accepted._fields, zip(*accepted, strict=True), strict=True))
    numbers = [answer.number for answer in accepted]
    async with spans.editing(connection, job, numbers) as states:
        columns["leased_at"] = [states.pop(number).leased_at for number in numbers]
    columns["withdrawn"] = [tasks[number].withdrawn for number in numbers]
    columns["key"] = [tasks[number].key for number in numbers]
    await insert_many(connection, answers, job.key, columns, answered_at=now)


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
    await update_many(connection, answers, job.key, {"number": numbers}, **values)

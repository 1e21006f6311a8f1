"""Queries on answers: storing them, and finding them again by their sets."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from sqlalchemy import literal, select, text
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.bulk import select_many, update_many
from roundwise.store.database.connections import CHUNK, upsert
from roundwise.store.database.tables import reused, tasks, workers
from roundwise.store.jobs import Job
from roundwise.store.tasks import within

Found = dict[bytes, tuple[float, str | None]]

_COUNTS = text("NOT withdrawn")
"""Worded as in the index of keys, so that SQLite uses it."""


class Target(NamedTuple):
    """The task that an answer is for."""

    value: float | None
    withdrawn: bool
    key: bytes


class Accepted(NamedTuple):
    number: int
    value: float
    worker: str | None


async def targets(connection: AsyncConnection, job: Job, numbers: Iterable[int]) -> dict[int, Target]:
    query = select(tasks.c.number, tasks.c.value, tasks.c.withdrawn, tasks.c.key)
    rows = await select_many(connection, query, job.key, tasks.c.number, list(numbers))
    return {number: Target(value, withdrawn, key) for number, value, withdrawn, key in rows}


async def put(connection: AsyncConnection, job: Job, accepted: Collection[Accepted], now: float) -> None:
    if accepted:
        columns = dict(zip(Accepted._fields, zip(*accepted, strict=True), strict=True))
        await update_many(connection, tasks, job.key, columns, answered_at=now, available_at=None)


async def to_tasks(connection: AsyncConnection, job: Job, numbers: range) -> Found:
    found: Found = {}
    for start in range(0, len(numbers), CHUNK):
        span = within(job, numbers[start : start + CHUNK])
        query = select(tasks.c.key, tasks.c.value, tasks.c.worker).where(span, tasks.c.withdrawn.is_(False))
        found |= {key: (value, worker) for key, value, worker in (await connection.execute(query)).all()}
    return found


async def to_questions(connection: AsyncConnection, job: Job, keys: Sequence[bytes], *, with_reused: bool) -> Found:
    """Only between rounds, when every task that is not withdrawn has its answer."""
    rows = []
    if with_reused:
        query = select(reused.c.key, reused.c.value, reused.c.worker)
        rows += await select_many(connection, query, job.key, reused.c.key, keys)
    if job.tasks:
        query = select(tasks.c.key, tasks.c.value, tasks.c.worker).where(_COUNTS)
        rows += await select_many(connection, query, job.key, tasks.c.key, keys)
    return {key: (value, worker) for key, value, worker in rows}


async def copy(connection: AsyncConnection, source: Job, target: Job) -> None:
    """Gives `target` all that `source` knows, its late answers included, but nothing from a blocked worker."""
    blocked = select(workers.c.name).where(workers.c.job == source.key, workers.c.blocked)
    for table in (tasks, reused):
        trusted = table.c.worker.is_(None) | table.c.worker.not_in(blocked)
        rows = select(literal(target.key), table.c.key, table.c.value, table.c.worker)
        rows = rows.where(table.c.job == source.key, table.c.value.is_not(None), trusted)
        if table is tasks:
            rows = rows.order_by(tasks.c.withdrawn, tasks.c.number)
        await connection.execute(upsert(connection, reused).from_select(list(reused.c), rows).on_conflict_do_nothing())

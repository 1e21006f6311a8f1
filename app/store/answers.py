"""Queries on answers: storing them, and finding them again by their sets."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import bindparam, literal, select, text, update
from sqlalchemy.ext.asyncio import AsyncConnection

from app.store.database import AnyRow, chunks, upsert
from app.store.jobs import Job
from app.store.tables import reused, tasks, workers
from app.store.tasks import within

Found = dict[bytes, tuple[float, str | None]]

_COUNTS = text("NOT withdrawn")
"""Worded as in the index of keys, so that SQLite uses it."""


class Accepted(NamedTuple):
    number: int
    value: float
    worker: str | None


async def targets(connection: AsyncConnection, job: Job, numbers: Iterable[int]) -> dict[int, AnyRow]:
    """The tasks that some answers are for."""
    query = select(tasks.c.number, tasks.c.value, tasks.c.withdrawn, tasks.c.key).where(tasks.c.job == job.key)
    found: dict[int, AnyRow] = {}
    for chunk in chunks(numbers):
        found |= {row[0]: row for row in (await connection.execute(query.where(tasks.c.number.in_(chunk)))).all()}
    return found


async def put(connection: AsyncConnection, job: Job, accepted: Iterable[Accepted], now: float) -> None:
    statement = (
        update(tasks)
        .where(tasks.c.job == job.key, tasks.c.number == bindparam("task"))
        .values(answered_at=now, available_at=None)
    )
    for chunk in chunks(accepted):
        await connection.execute(statement, [{"task": n, "value": value, "worker": who} for n, value, who in chunk])


async def to_tasks(connection: AsyncConnection, job: Job, numbers: range) -> Found:
    found: Found = {}
    for chunk in chunks(numbers):
        span = within(job, range(chunk[0], chunk[-1] + 1))
        query = select(tasks.c.key, tasks.c.value, tasks.c.worker).where(span, tasks.c.withdrawn.is_(False))
        found |= {key: (value, worker) for key, value, worker in (await connection.execute(query)).all()}
    return found


async def to_questions(connection: AsyncConnection, job: Job, keys: Iterable[bytes], *, with_reused: bool) -> Found:
    """Only between rounds, when every task that is not withdrawn has its answer."""
    queries = {tasks: select(tasks.c.key, tasks.c.value, tasks.c.worker).where(_COUNTS)} if job.tasks else {}
    if with_reused:
        queries[reused] = select(reused.c.key, reused.c.value, reused.c.worker)
    found: Found = {}
    for chunk in chunks(keys):
        for table, query in queries.items():
            rows = await connection.execute(query.where(table.c.job == job.key, table.c.key.in_(chunk)))
            found |= {key: (value, worker) for key, value, worker in rows.all()}
    return found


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

"""Queries on answers: storing them, and finding them again by their sets."""

import math
from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import case, func, literal, select, text
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.bulk import select_many, update_many
from roundwise.store.database.connections import CHUNK, AnyRow, upsert
from roundwise.store.database.tables import reused, tasks, workers
from roundwise.store.jobs import Job
from roundwise.store.tasks import within

Found = dict[bytes, tuple[float, str | None]]
"""By key, the value and the worker. The value of a task that failed is NaN."""

_COUNTS = text("NOT withdrawn")
"""Worded as in the index of keys, so that SQLite uses it."""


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


async def targets(connection: AsyncConnection, job: Job, numbers: Iterable[int]) -> dict[int, Target]:
    query = select(tasks.c.number, tasks.c.answered_at, tasks.c.value, tasks.c.withdrawn, tasks.c.key)
    rows = await select_many(connection, query, job.key, tasks.c.number, list(numbers))
    return {number: Target(at is not None, value, withdrawn, key) for number, at, value, withdrawn, key in rows}


async def put(connection: AsyncConnection, job: Job, accepted: Collection[Accepted], now: float) -> None:
    scores, failures = [each for each in accepted if not each.failed], [each for each in accepted if each.failed]
    for answers, outcome in ((scores, "value"), (failures, "failed")):
        columns = {name: list(map(attrgetter(name), answers)) for name in ("number", "worker", outcome)}
        await update_many(connection, tasks, job.key, columns, answered_at=now, available_at=None)


async def to_tasks(connection: AsyncConnection, job: Job, numbers: range) -> Found:
    """Only between rounds, when every task that is not withdrawn has its answer."""
    found: Found = {}
    for start in range(0, len(numbers), CHUNK):
        span = within(job, numbers[start : start + CHUNK])
        query = select(tasks.c.key, tasks.c.value, tasks.c.worker).where(span, tasks.c.withdrawn.is_(False))
        found |= _by_key((await connection.execute(query)).all())
    return found


async def to_questions(connection: AsyncConnection, job: Job, keys: Sequence[bytes], *, with_reused: bool) -> Found:
    """Only between rounds, like `to_tasks`."""
    rows = []
    if with_reused:
        query = select(reused.c.key, case((~reused.c.failed, reused.c.value)), reused.c.worker)
        rows += await select_many(connection, query, job.key, reused.c.key, keys)
    if job.tasks:
        query = select(tasks.c.key, tasks.c.value, tasks.c.worker).where(_COUNTS)
        rows += await select_many(connection, query, job.key, tasks.c.key, keys)
    return _by_key(rows)


def _by_key(rows: Iterable[AnyRow]) -> Found:
    return {key: (math.nan if value is None else value, worker) for key, value, worker in rows}


async def copy(connection: AsyncConnection, source: Job, target: Job) -> None:
    """Gives `target` all that `source` knows, its late answers included, but nothing from a blocked worker.

    If every answer failed, that says more of the oracle than of the sets, and they are left to be asked again.
    """
    blocked = select(workers.c.name).where(workers.c.job == source.key, workers.c.blocked)
    new_job, answer = literal(target.key), tasks.c.answered_at if source.has_score else tasks.c.value
    own = select(new_job, tasks.c.key, func.coalesce(tasks.c.value, 0), tasks.c.worker, tasks.c.value.is_(None))
    own = own.where(answer.is_not(None)).order_by(tasks.c.withdrawn, tasks.c.number)
    inherited = select(new_job, reused.c.key, reused.c.value, reused.c.worker, reused.c.failed)
    for table, query in ((tasks, own), (reused, inherited)):
        rows = query.where(table.c.job == source.key, table.c.worker.is_(None) | table.c.worker.not_in(blocked))
        await connection.execute(upsert(connection, reused).from_select(list(reused.c), rows).on_conflict_do_nothing())

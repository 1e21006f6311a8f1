"""Queries on leases. A lease only moves a task's `available_at` into the future, so it expires by itself."""

from collections.abc import Iterable, Sequence

from sqlalchemy import ColumnElement, exists, func, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from app.store.database import AnyRow, chunks
from app.store.jobs import Job
from app.store.tables import seen, tasks
from app.store.tasks import AS_SET
from app.store.workers import SET_KEY_BYTES


def _free(job: Job, now: float) -> ColumnElement[bool]:
    return (tasks.c.job == job.key) & (tasks.c.available_at <= now)


def _leased(job: Job, now: float) -> ColumnElement[bool]:
    return (tasks.c.job == job.key) & (tasks.c.available_at > now)


async def free(connection: AsyncConnection, job: Job, worker: str | None, limit: int, now: float) -> Sequence[AnyRow]:
    """Tasks that this worker may take: first those that nobody has held, then the longest expired."""
    query = select(*AS_SET, tasks.c.key).where(_free(job, now))
    if worker is not None:
        this_set = seen.c.set_key == func.substr(tasks.c.key, 1, SET_KEY_BYTES)
        elsewhere = seen.c.task.is_distinct_from(tasks.c.number)
        query = query.where(~exists().where(seen.c.job == job.key, seen.c.worker == worker, this_set, elsewhere))
    return (await connection.execute(query.order_by(tasks.c.available_at, tasks.c.number).limit(limit))).all()


async def grant(
    connection: AsyncConnection, job: Job, numbers: Iterable[int], worker: str | None, now: float, until: float
) -> None:
    for chunk in chunks(numbers):
        chosen = update(tasks).where(tasks.c.job == job.key, tasks.c.number.in_(chunk))
        await connection.execute(chosen.values(worker=worker, leased_at=now, available_at=until))


async def move_expiry(
    connection: AsyncConnection, job: Job, numbers: Iterable[int], worker: str | None, until: float
) -> list[AnyRow]:
    """Gives the tasks that were still open and last leased to this worker."""
    mine = tasks.c.worker.is_not_distinct_from(worker) & tasks.c.leased_at.is_not(None)
    unanswered = tasks.c.value.is_(None) & tasks.c.withdrawn.is_(False)
    moved: list[AnyRow] = []
    for chunk in chunks(numbers):
        chosen = update(tasks).where(tasks.c.job == job.key, tasks.c.number.in_(chunk), mine, unanswered)
        moved += await connection.execute(chosen.values(available_at=until).returning(tasks.c.number, tasks.c.key))
    return moved


async def count(connection: AsyncConnection, job: Job, now: float, worker: str | None = None) -> int:
    """The leases in force: one worker's, or everybody's."""
    query = select(func.count()).where(_leased(job, now))
    return await connection.scalar(query if worker is None else query.where(tasks.c.worker == worker)) or 0

"""Queries on leases. A lease only moves a task's `available_at` into the future, so it expires by itself."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import ColumnElement, exists, func, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.bulk import update_many
from roundwise.store.database.connections import AnyRow, chunks, order_by_index
from roundwise.store.database.tables import seen, tasks, workers
from roundwise.store.jobs import Job
from roundwise.store.tasks import AS_SET
from roundwise.store.workers import SET_KEY

_NOBODYS = {"available_at": 0, "worker": None, "leased_at": None}


def _free(job: Job, now: float) -> ColumnElement[bool]:
    return (tasks.c.job == job.key) & (tasks.c.available_at <= now)


def leased(job: Job, now: float) -> ColumnElement[bool]:
    return (tasks.c.job == job.key) & (tasks.c.available_at > now)


def _last_leased_to(job: Job, worker: str) -> ColumnElement[bool]:
    """Open tasks, whether or not the lease has expired."""
    return leased(job, 0) & (tasks.c.worker == worker)


def _open_to(job: Job, worker: str | ColumnElement[str], noisy: bool) -> ColumnElement[bool]:
    """Nobody gets a set that they skipped; nor, in a noisy job, one that they were given in another task."""
    barred = seen.c.task.is_distinct_from(tasks.c.number) if noisy else seen.c.task.is_(None)
    note = select(barred).where(seen.c.job == job.key, seen.c.worker == worker, seen.c.set_key == SET_KEY)
    # Not NOT EXISTS: PostgreSQL would make a join of that, and might compare every task with every note.
    return note.correlate_except(seen).scalar_subquery().is_not(True)


async def free(
    connection: AsyncConnection, job: Job, worker: str | None, limit: int, now: float, *, noisy: bool = True
) -> Sequence[AnyRow]:
    """Tasks that this worker may take: first those that nobody holds, then the longest expired."""
    await order_by_index(connection)
    query = select(*AS_SET, tasks.c.key).where(_free(job, now))
    if worker is not None:
        query = query.where(_open_to(job, worker, noisy))
    return (await connection.execute(query.order_by(tasks.c.available_at, tasks.c.number).limit(limit))).all()


async def has_taker(
    connection: AsyncConnection, job: Job, now: float, *, active_since: float, cap: int | None, noisy: bool
) -> bool:
    """Whether a worker who has been active lately could take one of the free tasks."""
    could_take = exists().where(_free(job, now), _open_to(job, workers.c.name, noisy))
    query = select(workers.c.name).filter_by(job=job.key, blocked=False).where(workers.c.last_seen >= active_since)
    if cap:
        query = query.where(workers.c.answers < cap)
    return await connection.scalar(query.where(could_take).limit(1)) is not None


async def held(connection: AsyncConnection, job: Job, worker: str) -> AnyRow | None:
    """The first open task that was leased to this worker, and to nobody since."""
    query = select(*AS_SET, tasks.c.key).where(_last_leased_to(job, worker))
    return min(await connection.execute(query), key=lambda row: row.number, default=None)


async def grant(
    connection: AsyncConnection, job: Job, numbers: Iterable[int], worker: str | None, now: float, until: float
) -> None:
    held = {"worker": worker, "leased_at": now, "available_at": until}
    await update_many(connection, tasks, job.key, {"number": list(numbers)}, **held)


async def move_expiry(
    connection: AsyncConnection, job: Job, numbers: Iterable[int], worker: str | None, until: float
) -> list[AnyRow]:
    return await _change_own(connection, job, numbers, worker, {"available_at": until})


async def give_back(connection: AsyncConnection, job: Job, numbers: Iterable[int], worker: str | None) -> list[AnyRow]:
    return await _change_own(connection, job, numbers, worker, _NOBODYS)


async def take_away(connection: AsyncConnection, job: Job, worker: str) -> int:
    """Expired leases too, or the worker could renew them."""
    return (await connection.execute(update(tasks).where(_last_leased_to(job, worker)).values(_NOBODYS))).rowcount


async def expire_all(connection: AsyncConnection, job: Job, now: float) -> None:
    await connection.execute(update(tasks).where(leased(job, now)).values(available_at=0))


async def count(connection: AsyncConnection, job: Job, now: float, worker: str | None = None) -> int:
    """The leases in force: one worker's, or everybody's."""
    query = select(func.count()).where(leased(job, now))
    return await connection.scalar(query if worker is None else query.where(tasks.c.worker == worker)) or 0


async def _change_own(
    connection: AsyncConnection, job: Job, numbers: Iterable[int], worker: str | None, values: dict[str, Any]
) -> list[AnyRow]:
    """Gives the tasks that were still open and last leased to this worker."""
    mine = tasks.c.worker.is_not_distinct_from(worker) & tasks.c.leased_at.is_not(None)
    unanswered = tasks.c.answered_at.is_(None) & tasks.c.withdrawn.is_(False)
    changed: list[AnyRow] = []
    for chunk in chunks(numbers):
        chosen = update(tasks).where(tasks.c.job == job.key, tasks.c.number.in_(chunk), mine, unanswered)
        changed += await connection.execute(chosen.values(values).returning(tasks.c.number, tasks.c.key))
    return changed

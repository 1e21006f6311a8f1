"""Queries on events, which are also the outbox of notifications."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import func, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import events
from roundwise.store.jobs import Job


async def add(connection: AsyncConnection, job: Job, kind: str, now: float, *, notify: bool, **about: Any) -> None:
    number = select(func.coalesce(func.max(events.c.number), 0) + 1).where(events.c.job == job.key).scalar_subquery()
    about = {"type": kind, "round": job.rounds, "detail": job.attention, "at": now} | about
    due_at = now if notify else None
    await connection.execute(insert(events).values(job=job.key, number=number, attempts=0, due_at=due_at, **about))


async def happened_this_round(connection: AsyncConnection, job: Job, kind: str) -> bool:
    query = select(events.c.number).filter_by(job=job.key, type=kind, round=job.rounds).limit(1)
    return await connection.scalar(query) is not None


async def first_due(connection: AsyncConnection, job: Job) -> AnyRow | None:
    query = select(events).where(events.c.job == job.key, events.c.due_at.is_not(None))
    return (await connection.execute(query.order_by(events.c.due_at, events.c.number).limit(1))).first()


async def change(connection: AsyncConnection, job: Job, number: int, **values: Any) -> bool:
    return bool(
        (await connection.execute(update(events).filter_by(job=job.key, number=number).values(values))).rowcount
    )


async def page(connection: AsyncConnection, job: Job, after: int, limit: int) -> Sequence[AnyRow]:
    query = select(events).where(events.c.job == job.key, events.c.number > after)
    return (await connection.execute(query.order_by(events.c.number).limit(limit))).all()


async def latest(connection: AsyncConnection, job: Job, kinds: Sequence[str], limit: int) -> Sequence[AnyRow]:
    """The last so many of these kinds, in order."""
    query = select(events).where(events.c.job == job.key, events.c.type.in_(kinds))
    return (await connection.execute(query.order_by(events.c.number.desc()).limit(limit))).all()[::-1]

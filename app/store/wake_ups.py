"""Queries that bring an oracle's next poll forward."""

from sqlalchemy import select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from app.store.jobs import Job
from app.store.tables import deliveries


async def add(connection: AsyncConnection, job: Job, now: float) -> bool:
    """Makes the open deliveries due, but for those that are backing off. Says whether there were any."""
    waiting = update(deliveries).filter_by(job=job.key, failures=0).where(deliveries.c.due_at.is_not(None))
    return bool((await connection.execute(waiting.values(due_at=now))).rowcount)


async def came_since(connection: AsyncConnection, job: Job, number: int, due_at: float) -> bool:
    """Whether the delivery was woken after it was read with this due time."""
    woken = select(deliveries.c.number).filter_by(job=job.key, number=number).where(deliveries.c.due_at > due_at)
    return await connection.scalar(woken) is not None

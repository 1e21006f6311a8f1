"""Queries for a process that knows that whoever ran a job before it is gone."""

from sqlalchemy import update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.tables import duties, tasks
from roundwise.store.jobs import Job


async def expire_holds(connection: AsyncConnection, job: Job, now: float) -> None:
    """Brings forward the expiry of the job's leases and claims. The usual queries then take them as free."""
    leased = update(tasks).where(tasks.c.job == job.key, tasks.c.available_at > now)
    await connection.execute(leased.values(available_at=0))
    claimed = update(duties).where(duties.c.job == job.key, duties.c.claimed_until > now)
    await connection.execute(claimed.values(claimed_until=now))

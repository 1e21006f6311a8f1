"""Finds the job that a command made the last time it ran, and takes it over."""

import time
from itertools import count

from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.fields import FOR_STORAGE
from roundwise.engine.delivery import outbox
from roundwise.engine.jobs import creation, steering
from roundwise.engine.jobs.transitions import locked_job
from roundwise.engine.reports import job_views
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.status import Action, Status
from roundwise.jobs.views import JobView
from roundwise.store import duties, jobs, leases
from roundwise.store.jobs import Job


async def resume_or_create(engine: Engine, spec: JobSpec, fingerprint: str, *, fresh: bool) -> JobView:
    """The latest job with this fingerprint; a new one if there is none, it ended without a result, or `fresh`."""
    latest, next_key = await latest_job(engine, fingerprint)
    if fresh or latest is None or latest.status in (Status.FAILED, Status.CANCELLED):
        if latest and not latest.status.has_ended:
            await steering.act(engine, latest.id, Action.CANCEL)
        return await creation.create(engine, spec, next_key)
    if not latest.status.has_ended:
        await _take_over(engine, latest.id, spec)
    return latest


async def latest_job(engine: Engine, fingerprint: str) -> tuple[JobView | None, str]:
    """Jobs with one fingerprint are numbered in their idempotency keys. Also gives the next key."""
    keys, latest = (f"run-{fingerprint}-{number}" for number in count(1)), None
    async with engine.database.read() as connection:
        while found := await jobs.by_idempotency_key(connection, key := next(keys)):
            latest = found.id
    return await job_views.job(engine, latest) if latest else None, key


async def _take_over(engine: Engine, job_id: str, spec: JobSpec) -> None:
    """If the earlier process lives after all, a few sets are scored twice, and the first answers stand."""
    await steering.correct(engine, job_id, spec.oracle.model_dump(context=FOR_STORAGE), {})
    async with locked_job(engine, job_id) as (connection, job):
        await expire_holds(connection, job, time.time())
        # What an oracle accepted, it will answer to an address where nobody listens any more.
        await outbox.revive(connection, job, accepted_too=True)
    await steering.act(engine, job_id, Action.RESUME)


async def expire_holds(connection: AsyncConnection, job: Job, now: float) -> None:
    """Whoever held the job's leases and claims is gone. The usual queries now take them as free."""
    await leases.expire_all(connection, job, now)
    await duties.expire_claims(connection, job, now)

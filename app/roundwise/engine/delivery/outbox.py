"""Puts tasks in a job's outbox, and makes its deliveries due again. `send_tasks` empties it."""

import time

from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.protocol import PushOracle
from roundwise.engine.jobs.transitions import locked_job
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import Conflict
from roundwise.store import deliveries, duties, jobs
from roundwise.store.duties import Duty
from roundwise.store.jobs import Job


async def enqueue(connection: AsyncConnection, job: Job, definition: Definition, numbers: range) -> None:
    """Puts new tasks of the open round in the outbox, if the oracle has one."""
    if isinstance(definition.oracle, PushOracle):
        await deliveries.add(connection, job, numbers, definition.batch_size)
        await duties.schedule(connection, job, Duty.DELIVER)


async def wake(engine: Engine, job_id: str) -> None:
    """The oracle has news, so its next poll comes now."""
    async with locked_job(engine, job_id) as (connection, job):
        if await deliveries.wake(connection, job, time.time()):
            await duties.schedule(connection, job, Duty.DELIVER)


async def resend(engine: Engine, job_id: str, number: int) -> None:
    async with locked_job(engine, job_id) as (connection, job):
        if not await deliveries.change(connection, job, number, due_at=time.time(), failures=0):
            raise Conflict(f"Job {job_id} has no delivery {number} with tasks still open.")
        await jobs.change(connection, job, hold_until=None)
        await duties.schedule(connection, job, Duty.DELIVER)


async def revive(connection: AsyncConnection, job: Job, *, accepted_too: bool = False) -> None:
    """Sends now what was failing."""
    await deliveries.revive(connection, job, accepted_too=accepted_too)
    if await deliveries.next_due(connection, job) is not None:
        await duties.schedule(connection, job, Duty.DELIVER)


async def readdress(connection: AsyncConnection, job: Job, old: Definition, new: Definition) -> None:
    """Fits the open deliveries to an oracle whose settings have been corrected."""
    if isinstance(new.oracle, PushOracle) and new.oracle != old.oracle and job.open_tasks:
        await revive(connection, job, accepted_too=new.oracle.should_resend_after(old.oracle))
        await deliveries.cut_smaller(connection, job, new.batch_size)

"""Changes of a job's state that several operations share. Each takes a locked job, and gives it as it now is."""

import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from enum import StrEnum
from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.engine.runtime.context import Engine
from roundwise.jobs.status import Status
from roundwise.jobs.text_fields import storable
from roundwise.jobs.views import Closing
from roundwise.store import deliveries, duties, events, jobs, rounds, tasks
from roundwise.store.duties import Duty
from roundwise.store.jobs import Job

log = logging.getLogger(__name__)


class Event(StrEnum):
    SUCCEEDED = "job.succeeded"
    FAILED = "job.failed"
    CANCELLED = "job.cancelled"
    NEEDS_ATTENTION = "job.needs_attention"
    RESULT_CHANGED = "job.result_changed"
    REOPENED = "job.reopened"
    ANSWER_CORRECTED = "answer.corrected"
    ITEMS_WITHDRAWN = "items.withdrawn"
    WORKER_BLOCKED = "worker.blocked"
    WORKER_UNBLOCKED = "worker.unblocked"


@asynccontextmanager
async def locked_job(engine: Engine, job_id: str) -> AsyncIterator[tuple[AsyncConnection, Job]]:
    """A transaction with the job locked. Any duty scheduled in it is picked up as soon as it commits."""
    async with engine.database.write() as connection:
        yield connection, await jobs.lock(connection, job_id)
    engine.wake_up.set()


def log_fields(job: Job, action: str) -> dict[str, object]:
    """The fields of a log record."""
    return {"action": action, "job": job.id, "round": job.rounds}


async def announce(connection: AsyncConnection, job: Job, event: Event, detail: str | None = None) -> None:
    """In the same transaction as the change itself, so that no notification is forgotten."""
    notify = await jobs.notify_address(connection, job) is not None
    await events.add(connection, job, event, time.time(), notify=notify, detail=detail or job.attention)
    if notify:
        await duties.schedule(connection, job, Duty.NOTIFY)
    level = logging.WARNING if job.attention else logging.INFO
    log.log(level, "%s", detail or job.attention or f"The job's status is {job.status}.", extra=log_fields(job, event))


async def record(connection: AsyncConnection, job: Job, event: Event, detail: str, change: dict[str, Any]) -> None:
    """Puts on record what the operator changed, which is no news to them."""
    await events.add(connection, job, event, time.time(), notify=False, detail=storable(detail), change=change)
    log.info("%s", detail, extra=log_fields(job, event))


async def pause_for(connection: AsyncConnection, job: Job, reason: str) -> Job:
    """Pauses a running job until its operator has mended something."""
    if job.status is Status.RUNNING:
        job = await jobs.change(connection, job, status=Status.PAUSED, attention=storable(reason))
        await announce(connection, job, Event.NEEDS_ATTENTION)
    return job


async def close_round(connection: AsyncConnection, job: Job, closing: Closing) -> Job:
    """Withdraws whatever is still open. Stored, this fixes which answers the next step sees."""
    if job.open_tasks:
        await tasks.withdraw_open(connection, job)
    await rounds.close_latest(connection, job, closing, time.time(), withdrawn=job.open_tasks)
    if await deliveries.end_all(connection, job) and job.open_tasks:
        await duties.schedule(connection, job, Duty.DELIVER)  # so that the oracle can take the tasks back
    over = {"open_tasks": 0, "close_at": None, "close_below": None}
    attention = job.attention if job.status is Status.PAUSED else None
    return await jobs.change(connection, job, step=job.step + 1, attention=attention, **over)


async def end(connection: AsyncConnection, job: Job, status: Status, reason: str | None = None) -> Job:
    job = await close_round(connection, job, Closing.JOB_ENDED if job.open_tasks else Closing.ANSWERED)
    job = await jobs.change(connection, job, status=status, attention=reason and storable(reason), ended_at=time.time())
    await announce(connection, job, Event(f"job.{status}"))
    return job


def round_ends_at(job: Job) -> float | None:
    """When the job may take its next step, going by the answers so far."""
    if job.open_tasks == 0:
        return 0
    return job.close_at if job.open_tasks <= (job.close_below or 0) else None

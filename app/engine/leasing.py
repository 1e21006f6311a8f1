"""Hands a queue's tasks to workers. A worker without a name is a machine: it has no cap, and may repeat a set."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from sqlalchemy.ext.asyncio import AsyncConnection

from app.engine.context import Engine
from app.engine.transitions import Event, announce, changing, pause_for
from app.jobs.answers import task_number
from app.jobs.definition import Definition
from app.jobs.errors import Conflict
from app.jobs.limits import MAX_SPELLED_ITEMS
from app.jobs.status import Status
from app.store import events, jobs, leases, tasks, workers
from app.store.database import AnyRow
from app.store.jobs import Job
from app.store.workers import set_key
from oracle_adapters.queue import QueueOracle
from oracle_adapters.sets import Task


class Reason(StrEnum):
    """Why a worker gets no task."""

    ALL_LEASED = "all-leased"
    ALREADY_SEEN = "already-seen"
    """The free tasks are for sets that this worker has scored or skipped."""
    NEXT_ROUND = "next-round"
    PAUSED = "paused"
    SHARE_DONE = "share-done"
    BLOCKED = "blocked"
    FINISHED = "finished"


@dataclass(frozen=True)
class Lease:
    job: Job
    definition: Definition
    tasks: list[Task] = field(default_factory=list)
    reason: Reason | None = None


async def lease(
    engine: Engine, job_id: str, worker: str | None, *, limit: int, seconds: float, compact: bool = False
) -> Lease:
    definition = await _queue(engine, job_id)
    limit = limit if compact else min(limit, MAX_SPELLED_ITEMS // (definition.options.k + 1))
    async with engine.database.write() as connection:
        job, now = await jobs.lock(connection, job_id), time.time()
        room = await _room(connection, job, definition, worker, now)
        if isinstance(room, Reason):
            if room is Reason.SHARE_DONE:
                await _report_shortage(connection, job, now)
            return Lease(job, definition, reason=room)
        rows = await _grant(connection, job, definition, worker, min(limit, room), now, now + seconds)
        if not rows:
            is_any_free = await _report_shortage(connection, job, now)
            return Lease(job, definition, reason=Reason.ALREADY_SEEN if is_any_free else Reason.ALL_LEASED)
        if job.attention:
            job = await jobs.change(connection, job, attention=None)
        return Lease(job, definition, await tasks.as_sets(connection, job, rows))


async def renew(engine: Engine, job_id: str, worker: str | None, task_ids: Sequence[str], seconds: float) -> int:
    """Gives how many of the tasks are still this worker's."""
    async with engine.database.write() as connection:
        job = await jobs.lock(connection, job_id)
        return len(await leases.move_expiry(connection, job, _numbers(job, task_ids), worker, time.time() + seconds))


async def release(engine: Engine, job_id: str, worker: str | None, task_ids: Sequence[str], *, skip: bool) -> int:
    """Frees the tasks for others. With `skip`, this worker is not offered their sets again."""
    async with engine.database.write() as connection:
        job = await jobs.lock(connection, job_id)
        freed = await leases.move_expiry(connection, job, _numbers(job, task_ids), worker, 0)
        if skip and worker:
            await workers.note_seen(connection, job, ((worker, set_key(row.key), None) for row in freed))
        return len(freed)


async def report_failure(engine: Engine, job_id: str, error: str) -> None:
    """A worker's way to stop a job on a set that it cannot score, instead of trying for ever."""
    await _queue(engine, job_id)
    async with changing(engine, job_id) as (connection, job):
        await pause_for(connection, job, f"A worker reported: {error}")


async def _queue(engine: Engine, job_id: str) -> Definition:
    definition = await engine.definitions.get(job_id)
    if not isinstance(definition.oracle, QueueOracle):
        raise Conflict(f"Job {job_id} has no queue: its oracle is {definition.oracle.kind}.")
    return definition


def _numbers(job: Job, task_ids: Sequence[str]) -> set[int]:
    return {number for text in task_ids if (number := task_number(job.id, text))}


async def _room(
    connection: AsyncConnection, job: Job, definition: Definition, worker: str | None, now: float
) -> int | Reason:
    """How many tasks this worker may have, or why none."""
    if job.status.has_ended:
        return Reason.FINISHED
    room, cap = job.open_tasks, definition.options.max_tasks_per_worker
    known = (await workers.named(connection, job, [worker])).get(worker) if worker else None
    if known and known.blocked:
        return Reason.BLOCKED
    if worker and cap:
        left = cap - (known.answers if known else 0)
        if left <= 0:
            return Reason.SHARE_DONE
        room = min(room, left - await leases.count(connection, job, now, worker))
    if job.status is Status.PAUSED:
        return Reason.PAUSED
    if job.open_tasks == 0:
        return Reason.NEXT_ROUND
    return room if room > 0 else Reason.ALL_LEASED


async def _grant(
    connection: AsyncConnection,
    job: Job,
    definition: Definition,
    worker: str | None,
    limit: int,
    now: float,
    until: float,
) -> list[AnyRow]:
    granted: list[AnyRow] = []
    while (wanted := limit - len(granted)) and (free := await leases.free(connection, job, worker, wanted, now)):
        rows = free
        if worker and definition.options.noisy:
            # One task for each set. Noting them as seen hides the other repeats from the next pass.
            rows = list({set_key(row.key): row for row in reversed(free)}.values())[::-1]
            await workers.note_seen(connection, job, ((worker, set_key(row.key), row.number) for row in rows))
        await leases.grant(connection, job, (row.number for row in rows), worker, now, until)
        granted += rows
    return granted


async def _report_shortage(connection: AsyncConnection, job: Job, now: float) -> bool:
    """For a worker who was turned away: says whether tasks are free, and tells the operator if nobody is on them."""
    if not await leases.free(connection, job, None, 1, now):
        return False
    if job.status is Status.RUNNING and not job.attention and not await leases.count(connection, job, now):
        attention = (
            f"Round {job.rounds} needs more workers: those who are asking have already seen the sets "
            "that are left, or have done their share. Bring in someone new, or close the round."
        )
        job = await jobs.change(connection, job, attention=attention)
        if not await events.happened_this_round(connection, job, Event.NEEDS_ATTENTION):
            await announce(connection, job, Event.NEEDS_ATTENTION)
    return True

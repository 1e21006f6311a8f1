"""Hands a queue's tasks to workers. A worker without a name is a machine: it has no cap, and may repeat a set."""

import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self

from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.queue import QueueOracle
from oracle_adapters.sets import Task
from roundwise.engine.jobs.transitions import locked_job, pause_for
from roundwise.engine.rounds import next_round
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import small_panels, worker_shortage
from roundwise.jobs.answers import task_number
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import Conflict
from roundwise.jobs.status import Status
from roundwise.store import jobs, leases, tasks, workers
from roundwise.store.database.connections import AnyRow
from roundwise.store.jobs import Job
from roundwise.store.task_blocks import Stored
from roundwise.store.workers import set_key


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
    definition = await queue_definition(engine, job_id)
    limit = limit if compact else min(limit, definition.tasks_to_spell_out)
    return await _serve(engine, job_id, definition, worker, lambda request: request.grant(limit, seconds))


async def lease_one(engine: Engine, job_id: str, worker: str, seconds: float) -> Lease:
    """The task that the worker has already, for longer; or else a new one. Asking twice does no harm."""

    async def find(request: _LeaseRequest) -> list[Stored]:
        rows = await request.extend(worker, seconds) or await request.grant(1, seconds)
        # In any kind of job, so that it is still known to be theirs after another has taken it over.
        seen = ((worker, set_key(row.key), row.number) for row in rows)
        await workers.note_seen(request.connection, request.job, seen)
        return rows

    return await _serve(engine, job_id, await queue_definition(engine, job_id), worker, find)


async def _serve(
    engine: Engine,
    job_id: str,
    definition: Definition,
    worker: str | None,
    find: Callable[["_LeaseRequest"], Awaitable[list[Stored]]],
) -> Lease:
    while True:
        async with engine.database.write() as connection:
            request = await _LeaseRequest.open(connection, job_id, definition, worker)
            reply = await request.reply([] if request.refusal else await find(request))
            if reply.reason is None or not await request.look_after_round(reply.reason):
                return reply
        # Here and now: someone who comes only once would take a refusal for the end.
        await next_round.advance(engine, job_id)


async def renew(engine: Engine, job_id: str, worker: str | None, task_ids: Sequence[str], seconds: float) -> int:
    """Gives how many of the tasks are still this worker's."""
    async with engine.database.write() as connection:
        job = await jobs.lock(connection, job_id)
        return len(await leases.move_expiry(connection, job, _numbers(job, task_ids), worker, time.time() + seconds))


async def release(engine: Engine, job_id: str, worker: str | None, task_ids: Sequence[str], *, skip: bool) -> int:
    """Frees the tasks for others. With `skip`, this worker is not offered their sets again."""
    async with engine.database.write() as connection:
        job = await jobs.lock(connection, job_id)
        freed = await leases.give_back(connection, job, _numbers(job, task_ids), worker)
        if skip and worker:
            await workers.note_seen(connection, job, ((worker, set_key(row.key), None) for row in freed))
        return len(freed)


async def report_failure(engine: Engine, job_id: str, error: str) -> None:
    """A worker's way to stop a job on a set that it cannot score, instead of trying for ever."""
    await queue_definition(engine, job_id)
    async with locked_job(engine, job_id) as (connection, job):
        await pause_for(connection, job, f"A worker reported: {error}")


async def queue_definition(engine: Engine, job_id: str) -> Definition:
    definition = await engine.definitions.get(job_id)
    if not isinstance(definition.oracle, QueueOracle):
        raise Conflict(f"Job {job_id} has no queue: its oracle is {definition.oracle.kind}.")
    return definition


def _numbers(job: Job, task_ids: Sequence[str]) -> set[int]:
    return {number for text in task_ids if (number := task_number(job.id, text))}


@dataclass(frozen=True)
class _LeaseRequest:
    """Serves one worker's request, with the job locked."""

    connection: AsyncConnection
    job: Job
    definition: Definition
    worker: str | None
    known: AnyRow | None
    now: float

    @classmethod
    async def open(cls, connection: AsyncConnection, job_id: str, definition: Definition, worker: str | None) -> Self:
        job = await jobs.lock(connection, job_id)
        known = await workers.get(connection, job, worker) if worker else None
        return cls(connection, job, definition, worker, known, time.time())

    @property
    def share_left(self) -> int | None:
        cap = self.definition.options.max_tasks_per_worker
        return cap - (self.known.answers if self.known else 0) if cap and self.worker else None

    @property
    def refusal(self) -> Reason | None:
        """Why there is no need to look for tasks."""
        if self.job.status.has_ended:
            return Reason.FINISHED
        if self.known and self.known.blocked:
            return Reason.BLOCKED
        if self.share_left is not None and self.share_left <= 0:
            return Reason.SHARE_DONE
        if self.job.status is Status.PAUSED:
            return Reason.PAUSED
        return None if self.job.open_tasks else Reason.NEXT_ROUND

    async def extend(self, worker: str, seconds: float) -> list[Stored]:
        if not (row := await leases.held(self.connection, self.job, worker)):
            return []
        await leases.move_expiry(self.connection, self.job, [row.number], worker, self.now + seconds)
        return [row]

    async def grant(self, limit: int, seconds: float) -> list[Stored]:
        connection, job, worker = self.connection, self.job, self.worker
        noisy = self.definition.options.asks_each_worker_once
        limit = min(limit, await self._room())
        granted: list[Stored] = []
        while len(granted) < limit and (
            rows := await leases.free(connection, job, worker, limit - len(granted), self.now, noisy=noisy)
        ):
            if worker and noisy:
                # One task for each set. Noting them as seen hides the other repeats from the next pass.
                rows = sorted({set_key(row.key): row for row in reversed(rows)}.values())
                await workers.note_seen(connection, job, ((worker, set_key(row.key), row.number) for row in rows))
            await leases.grant(connection, job, (row[0] for row in rows), worker, self.now, self.now + seconds)
            granted += rows
        if granted and worker and not self.known:
            await workers.add(connection, job, worker, {}, self.now)
        return granted

    async def reply(self, rows: Sequence[Stored]) -> Lease:
        if not rows:
            return Lease(self.job, self.definition, reason=await self._turn_away())
        job = await jobs.change(self.connection, self.job, attention=None) if self.job.attention else self.job
        return Lease(job, self.definition, await tasks.as_sets(self.connection, job, rows))

    async def look_after_round(self, reason: Reason) -> bool:
        """For when the worker is turned away. Says whether the round was closed for that."""
        connection, job, definition, now = self.connection, self.job, self.definition, self.now
        if reason is Reason.ALREADY_SEEN and await small_panels.hand_on(connection, job, definition, now):
            return True
        if reason is Reason.SHARE_DONE and await small_panels.finish_if_all_came(connection, job, definition, now):
            return True
        await worker_shortage.check_after_refusal(connection, job, definition.options, now)
        return False

    async def _room(self) -> int:
        """What a worker holds counts against their share."""
        if self.share_left is None:
            return self.job.open_tasks
        return self.share_left - await leases.count(self.connection, self.job, self.now, self.worker)

    async def _turn_away(self) -> Reason:
        if not self.job.open_tasks or not await leases.free(self.connection, self.job, None, 1, self.now):
            return self.refusal or Reason.ALL_LEASED
        return self.refusal or (Reason.ALREADY_SEEN if await self._room() > 0 else Reason.ALL_LEASED)

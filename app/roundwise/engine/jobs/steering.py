"""What an operator can do to a job."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any

from pydantic import BaseModel
from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.fields import FOR_STORAGE
from roundwise.engine.delivery import outbox
from roundwise.engine.jobs import transitions
from roundwise.engine.jobs.creation import address_columns, check_addresses
from roundwise.engine.jobs.transitions import locked_job
from roundwise.engine.rounds import next_round
from roundwise.engine.rounds.recall_history import bring_up_to_date
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import worker_shortage
from roundwise.jobs.errors import Conflict, Invalid, NotFound
from roundwise.jobs.spec import Addresses, Notify
from roundwise.jobs.status import Action, Status, status_after
from roundwise.jobs.validation import quoted, validated
from roundwise.jobs.views import Closing
from roundwise.store import duties, events, jobs, rounds
from roundwise.store.duties import Duty
from roundwise.store.jobs import Job


async def act(engine: Engine, job_id: str, action: Action) -> None:
    definition = await engine.definitions.get(job_id)
    async with _locked_for_closing(engine, job_id, action is Action.FINISH) as (connection, job, can_close):
        status = status_after(action, job.status)
        if job.status.has_ended:
            return
        if status is Status.CANCELLED:
            await transitions.end(connection, job, status)
        elif status is Status.PAUSED:
            await jobs.change(connection, job, status=status)
        else:
            if action is Action.FINISH:
                job = await _hurry(connection, job, can_close)
            await worker_shortage.check_unprompted(connection, await _carry_on(connection, job), definition)


async def close_round(engine: Engine, job_id: str, number: int) -> None:
    """Goes on without the answers that are still missing. Naming the round keeps a repeat from closing the next."""
    async with _locked_for_closing(engine, job_id, True) as (connection, job, can_close):
        await rounds.get(connection, job, number)
        if number < job.rounds or not job.open_tasks:
            return
        if not can_close:
            raise Conflict(f"Round {number} cannot be closed yet: the job needs an answer from it to have any result.")
        job = await transitions.close_round(connection, job, Closing.OPERATOR)
        await duties.schedule(connection, job, Duty.ADVANCE)


@asynccontextmanager
async def _locked_for_closing(
    engine: Engine, job_id: str, may_close: bool
) -> AsyncIterator[tuple[AsyncConnection, Job, bool]]:
    """Also says whether its open round can be closed, which may take a step's work to find out."""
    while True:
        seen = await bring_up_to_date(engine, job_id) if may_close else None
        can_close = bool(seen and seen.open_tasks and await next_round.can_close(engine, seen))
        async with locked_job(engine, job_id) as (connection, job):
            if not seen or job.step == seen.step:
                yield connection, job, can_close
                return


async def delete(engine: Engine, job_id: str) -> None:
    async with locked_job(engine, job_id) as (connection, job):
        await jobs.remove(connection, job)
    engine.definitions.forget(job_id)


async def correct(engine: Engine, job_id: str, oracle: dict[str, Any], notify: dict[str, Any]) -> None:
    """Changes these settings of the oracle and of the notifications, and keeps the others."""
    async with engine.database.read() as connection:
        seen = await jobs.get(connection, job_id)
        stored = await jobs.notify_address(connection, seen)
    old = await engine.definitions.get(job_id, seen.revision)
    for field, value in _changes(old.oracle, oracle).items():
        if field in old.oracle.fixed_settings:
            raise Invalid(f"oracle.{field} cannot be changed to {quoted(value)}: the job's answers rest on it.")
    notify = _corrected(Notify.model_validate_json(stored), notify) if stored else notify
    new = validated(Addresses, {"oracle": _corrected(old.oracle, oracle), "notify": notify or None})
    definition = replace(old, oracle=new.oracle)
    check_addresses(engine, definition, new.notify)
    async with locked_job(engine, job_id) as (connection, job):
        if job.revision != seen.revision:
            raise Conflict(f"Job {job_id} was changed by someone else just now. Try again.")
        await jobs.change_spec(connection, job, **address_columns(new.oracle, new.notify))
        job = await jobs.change(connection, job, revision=job.revision + 1, hold_until=None)
        await outbox.readdress(connection, job, old, definition)


async def resend_event(engine: Engine, job_id: str, number: int) -> None:
    async with locked_job(engine, job_id) as (connection, job):
        if await jobs.notify_address(connection, job) is None:
            raise Conflict(f"Job {job_id} has no notify address.")
        if not await events.change(connection, job, number, due_at=time.time()):
            raise NotFound(f"Job {job_id} has no event {number}.")
        await duties.schedule(connection, job, Duty.NOTIFY)


def _changes(old: BaseModel, given: dict[str, Any]) -> dict[str, Any]:
    """A setting that comes back as it was shown, masked or not, is no change."""
    shown = old.model_dump(mode="json")
    return {field: value for field, value in given.items() if field not in shown or value != shown[field]}


def _corrected(old: BaseModel, given: dict[str, Any]) -> dict[str, Any]:
    return old.model_dump(context=FOR_STORAGE) | _changes(old, given)


async def _hurry(connection: AsyncConnection, job: Job, can_close: bool) -> Job:
    """A repeat may be a retry, so it ends the last small round only if that has begun, or lacks workers."""
    if can_close and job.hurry:
        latest = await rounds.get(connection, job, job.rounds)
        can_close = bool(job.attention) or latest.tasks - latest.withdrawn > job.open_tasks
    if can_close:
        job = await transitions.close_round(connection, job, Closing.OPERATOR)
    return job if job.hurry else await jobs.change(connection, job, hurry=True, step=job.step + 1)


async def _carry_on(connection: AsyncConnection, job: Job) -> Job:
    job = await jobs.change(connection, job, status=Status.RUNNING, attention=None, hold_until=None)
    await duties.schedule(connection, job, Duty.ADVANCE)
    await outbox.revive(connection, job)
    return job

"""Takes a job from one round to the next, exactly once.

The step is computed off the event loop and outside any transaction. Closing the round, storing the state and adding
the next round's tasks is then one transaction, which gives way if the job's `step` has moved in the meantime.
"""

import asyncio
import logging
import math
import time
from dataclasses import dataclass, replace

from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.engine.delivery import outbox
from roundwise.engine.jobs import transitions
from roundwise.engine.jobs.transitions import locked_job, log_fields, round_ends_at
from roundwise.engine.rounds.recall_history import bring_up_to_date, read_history
from roundwise.engine.runtime.computing import compute
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import worker_shortage
from roundwise.jobs.best_so_far import BestSoFar
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import RoundwiseError
from roundwise.jobs.status import Status
from roundwise.jobs.views import Closing
from roundwise.selection.outcome import Ending, Result, Round
from roundwise.selection.run import NothingScored, Run
from roundwise.selection.state import UnknownStateVersion
from roundwise.store import answers, jobs, rounds, tasks
from roundwise.store.jobs import Job

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Step:
    outcome: Round | Result
    standing: BestSoFar
    state: str


async def advance(engine: Engine, job_id: str) -> float | None:
    """Gives the time at which to look at the job again, if there is one."""
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
    if job.must_recall:
        job = await bring_up_to_date(engine, job_id)
    ends_at = round_ends_at(job) if job.status is Status.RUNNING else None
    if ends_at is None or ends_at > time.time():
        return ends_at
    if job.open_tasks:
        return await _close_by_rule(engine, job)
    with engine.metrics.step_seconds.time():
        return await _take_step(engine, job)


async def can_close(engine: Engine, job: Job) -> bool:
    """Whether the job can still reach a result if its open round gets no further answer."""
    async with engine.database.read() as connection:
        latest = await rounds.get(connection, job, job.rounds)
    if latest.closable:
        return True
    try:
        await _compute(engine, job, await engine.definitions.get(job.id, job.revision))
    except NothingScored:
        return False
    return True


async def _close_by_rule(engine: Engine, seen: Job) -> float | None:
    if not await can_close(engine, seen):
        return None  # The next answer brings the job back here.
    async with locked_job(engine, seen.id) as (connection, job):
        if _is_as_seen(job, seen) and job.open_tasks:
            await transitions.close_round(connection, job, Closing.RULE)
    return 0


def _is_as_seen(job: Job, seen: Job) -> bool:
    return (job.status, job.step, job.revision) == (Status.RUNNING, seen.step, seen.revision)


async def _take_step(engine: Engine, seen: Job) -> float | None:
    definition = await engine.definitions.get(seen.id, seen.revision)
    step: _Step | Exception
    try:
        step = await _compute(engine, seen, definition)
    except (RoundwiseError, MemoryError):
        raise
    except Exception as error:
        step = error
    async with locked_job(engine, seen.id) as (connection, job):
        if not _is_as_seen(job, seen):
            return 0
        if isinstance(step, Exception):
            await _give_up(connection, job, step)
            return None
        job = await _store(connection, job, definition, step)
    engine.steps.announce(job.id)
    if isinstance(step.outcome, Round):
        engine.metrics.rounds.inc()
        engine.metrics.tasks.inc(job.open_tasks)
        log.info("Opened a round of %d tasks.", job.open_tasks, extra=log_fields(job, "round.opened"))
    return round_ends_at(job) if job.status is Status.RUNNING else None


async def _compute(engine: Engine, job: Job, definition: Definition) -> _Step:
    async with engine.database.read() as connection:
        stored = await jobs.state(connection, job)
        # Reading the latest round in one sweep is much quicker than looking up its keys.
        latest = await rounds.get(connection, job, job.rounds) if job.rounds else None
        known = await answers.to_tasks(connection, job, rounds.task_numbers(latest)) if latest else {}
    run = await asyncio.to_thread(lambda: Run(definition.setup, definition.hashes, stored))
    if run.needs_history:
        await asyncio.to_thread(run.recall, await read_history(engine, job))
    outcome = None
    while outcome is None:
        if unknown := [key for key in run.keys if key not in known]:
            async with engine.database.read() as connection:
                known |= await answers.to_questions(connection, job, unknown)
        outcome = await compute(run.step, known, job.spent, hurry=job.hurry)
    if isinstance(outcome, Result) and job.hurry and latest and latest.closing == Closing.OPERATOR:
        outcome = replace(outcome, ending=Ending.FINISHED_EARLY)
    standing = BestSoFar.of(definition, run, outcome if isinstance(outcome, Result) else None)
    return _Step(outcome, standing, await asyncio.to_thread(run.save))


async def _give_up(connection: AsyncConnection, job: Job, error: Exception) -> None:
    if isinstance(error, UnknownStateVersion):
        reason = f"Another release of Roundwise stored this job: {error}. Upgrade this server, then resume the job."
        await transitions.pause_for(connection, job, reason)
    elif isinstance(error, NothingScored):
        await transitions.end(connection, job, Status.FAILED, str(error))
    else:
        log.error("The algorithm failed.", exc_info=error, extra=log_fields(job, "step.failed"))
        reason = f"The algorithm failed with {error!r}. The answers are kept, and a new job can reuse them."
        await transitions.end(connection, job, Status.FAILED, reason)


async def _store(connection: AsyncConnection, job: Job, definition: Definition, step: _Step) -> Job:
    await jobs.put_state(connection, job, step.standing.model_dump_json(), step.state)
    if best := step.standing.best:
        await rounds.change_latest(connection, job, best_value=best.value, bound=best.bound)
    if isinstance(step.outcome, Result):
        return await transitions.end(connection, job, Status.SUCCEEDED)
    job = await transitions.close_round(connection, job, Closing.ANSWERED)
    return await _open_round(connection, job, definition, step.outcome)


async def _open_round(connection: AsyncConnection, job: Job, definition: Definition, new: Round) -> Job:
    now, count = time.time(), len(new.tasks)
    await rounds.add(connection, job, purpose=new.purpose, tasks=count, closable=new.closable, now=now)
    await tasks.add(connection, job, new.tasks)
    numbers = range(job.tasks + 1, job.tasks + 1 + count)
    values: dict[str, float] = {"rounds": job.rounds + 1, "tasks": job.tasks + count, "open_tasks": count}
    if rule := definition.options.closing_rule:
        needed = math.ceil(round(rule.share * count, 6))
        values |= {"close_at": now + rule.after_seconds, "close_below": count - max(needed, 1)}
    job = await jobs.change(connection, job, **values)
    await outbox.enqueue(connection, job, definition, numbers)
    await worker_shortage.check_unprompted(connection, job, definition)
    return job

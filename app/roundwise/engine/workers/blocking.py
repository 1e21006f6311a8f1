"""Shuts a worker out of a job. None of their answers counts from then on, whichever round or job it was given in."""

from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.engine.jobs.transitions import Event, locked_job, record
from roundwise.engine.rounds import amend_answers
from roundwise.engine.rounds.recall_history import bring_up_to_date
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import worker_shortage
from roundwise.jobs.errors import NotFound
from roundwise.jobs.validation import quoted
from roundwise.jobs.worker_views import Blocking
from roundwise.store import answers, leases, rounds, workers
from roundwise.store.database.connections import AnyRow
from roundwise.store.jobs import Job

_OUTCOMES = {
    "freed": "Tasks freed for others",
    "replaced": "Answers withdrawn and asked again",
    "dropped": "Answers withdrawn and not asked again",
}


async def block(engine: Engine, job_id: str, worker: str) -> Blocking:
    definition = await engine.definitions.latest(job_id)
    async with locked_job(engine, job_id) as (connection, job):
        is_news = await _set_blocked(connection, job, worker, True)
        freed = await leases.take_away(connection, job, worker)
        answered = [row.number for row in await answers.of_worker(connection, job, worker, withdrawn=False)]
        job, replaced = await amend_answers.discard(connection, job, definition, answered)
        await worker_shortage.check_unprompted(connection, job, definition)
        counts = {"freed": freed, "replaced": replaced, "dropped": len(answered) - replaced}
        outcomes = [f"{_OUTCOMES[name]}: {count:,}." for name, count in counts.items() if count]
        detail = " ".join([f"Worker {quoted(worker)} is blocked.", *(outcomes or ["No answer of theirs counted."])])
        if is_news:
            await record(connection, job, Event.WORKER_BLOCKED, detail, {"worker": worker})
    await bring_up_to_date(engine, job_id)
    return Blocking(**counts, detail=detail)


async def unblock(engine: Engine, job_id: str, worker: str) -> None:
    """Their scores count again, but for those that came late or have been replaced."""
    async with locked_job(engine, job_id) as (connection, job):
        if await _set_blocked(connection, job, worker, False):
            job, count = await amend_answers.reinstate(connection, job, await _timely_scores(connection, job, worker))
            detail = f"Worker {quoted(worker)} is no longer blocked. Answers that count again: {count:,}."
            await record(connection, job, Event.WORKER_UNBLOCKED, detail, {"worker": worker})
    await bring_up_to_date(engine, job_id)


async def _set_blocked(connection: AsyncConnection, job: Job, worker: str, blocked: bool) -> bool:
    """Says whether that is a change."""
    if not (before := await workers.get(connection, job, worker)):
        raise NotFound(f"Job {job.id} has no worker {quoted(worker)}.")
    await workers.set_blocked(connection, job, worker, blocked)
    return bool(before.blocked != blocked)


async def _timely_scores(connection: AsyncConnection, job: Job, worker: str) -> list[AnyRow]:
    scores = [row for row in await answers.of_worker(connection, job, worker, withdrawn=True) if row.value is not None]
    their_rounds = await rounds.of_tasks(connection, job, (row.number for row in scores))
    ends = (round_.closed_at if round_ else None for round_ in their_rounds)
    return [row for row, end in zip(scores, ends, strict=True) if end is None or row.answered_at <= end]

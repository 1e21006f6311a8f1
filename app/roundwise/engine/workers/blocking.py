"""Shuts a worker out of a job, and undoes their part in the open round. Rounds that have closed stay as they were."""

from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.engine.delivery import outbox
from roundwise.engine.jobs.transitions import locked_job
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import worker_shortage
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import NotFound
from roundwise.jobs.validation import quoted
from roundwise.jobs.worker_views import Blocking
from roundwise.store import jobs, leases, rounds, tasks, workers
from roundwise.store.jobs import Job

_OUTCOMES = {
    "freed": "Tasks freed for others",
    "replaced": "Answers withdrawn and asked again",
    "dropped": "Answers withdrawn that the budget cannot replace",
    "kept": "Answers that still count, because the budget cannot replace them and the result needs them",
}


async def block(engine: Engine, job_id: str, worker: str) -> Blocking:
    async with engine.database.read() as connection:
        seen = await jobs.get(connection, job_id)
    definition = await engine.definitions.get(job_id, seen.revision)
    async with locked_job(engine, job_id) as (connection, job):
        await _set_blocked(connection, job, worker, True)
        counts = {"freed": await leases.take_away(connection, job, worker)}
        counts |= await _replace_answers(connection, job, definition, worker)
        await worker_shortage.check_unprompted(connection, await jobs.get(connection, job_id), definition)
    outcomes = [f"{_OUTCOMES[name]}: {count:,}." for name, count in counts.items() if count]
    detail = " ".join([f"Worker {quoted(worker)} is blocked.", *(outcomes or ["They had no part in an open round."])])
    return Blocking(**counts, detail=detail)


async def unblock(engine: Engine, job_id: str, worker: str) -> None:
    """What was withdrawn stays withdrawn."""
    async with locked_job(engine, job_id) as (connection, job):
        await _set_blocked(connection, job, worker, False)


async def _set_blocked(connection: AsyncConnection, job: Job, worker: str, blocked: bool) -> None:
    if not await workers.set_blocked(connection, job, worker, blocked):
        raise NotFound(f"Job {job.id} has no worker {quoted(worker)}.")


async def _replace_answers(
    connection: AsyncConnection, job: Job, definition: Definition, worker: str
) -> dict[str, int]:
    # A round whose last answer is in stays open until the next step is stored.
    if not job.rounds or (latest := await rounds.get(connection, job, job.rounds)).closed_at is not None:
        return {}
    answered = await tasks.answered_by(connection, job, worker, rounds.task_numbers(latest))
    replaced = answered[: _affordable(job, definition, latest.closable)]
    withdrawn = answered if latest.closable else replaced
    if withdrawn:
        await tasks.withdraw(connection, job, [row.number for row in withdrawn])
        new = await tasks.ask_again(connection, job, replaced)
        await rounds.change_latest(
            connection, job, tasks=latest.tasks + len(new), withdrawn=latest.withdrawn + len(withdrawn)
        )
        job = await jobs.change(
            connection, job, step=job.step + 1, tasks=job.tasks + len(new), open_tasks=job.open_tasks + len(new)
        )
        await outbox.enqueue(connection, job, definition, new)
    return {
        "replaced": len(replaced),
        "dropped": len(withdrawn) - len(replaced),
        "kept": len(answered) - len(withdrawn),
    }


def _affordable(job: Job, definition: Definition, is_closable: bool) -> int:
    """Keeps back the score of a final set, unless no other round can follow this one."""
    left = definition.setup.limits.left(job.spent)
    return max(left.tasks - (definition.setup.final_tasks if is_closable and left.rounds else 0), 0)

"""Has a job learn afresh from all its answers: when it starts with some, and whenever its stored inputs have changed.

Like a step, this is computed outside any transaction, and stored only if the job has not moved meanwhile.
"""

import asyncio

from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.engine.jobs.transitions import Event, announce, locked_job
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.best_so_far import BestSoFar
from roundwise.jobs.definition import Definition
from roundwise.jobs.status import Status
from roundwise.jobs.validation import quoted
from roundwise.selection.history import History
from roundwise.selection.outcome import Ending
from roundwise.selection.run import Run
from roundwise.store import duties, history, jobs, rounds
from roundwise.store.duties import Duty
from roundwise.store.jobs import Job


async def read_history(engine: Engine, job: Job) -> History:
    """Every answer that counts, those known beforehand first."""
    async with engine.database.read() as connection:
        return await history.counting(connection, job)


async def bring_up_to_date(engine: Engine, job_id: str) -> Job:
    """Gives the job once its best set and its result follow from its inputs as they now are."""
    while True:
        async with engine.database.read() as connection:
            job = await jobs.get(connection, job_id)
        if not job.must_recall:
            return job
        await _recall(engine, job)


async def _recall(engine: Engine, seen: Job) -> None:
    definition = await engine.definitions.get(seen.id, seen.revision)
    async with engine.database.read() as connection:
        stored = await jobs.state(connection, seen)
        before = BestSoFar.model_validate_json((await jobs.shown(connection, seen)).standing)
    answers = await read_history(engine, seen)
    standing, state, has_choice = await asyncio.to_thread(recalled, definition, stored, answers, before.ending)
    async with locked_job(engine, seen.id) as (connection, job):
        if job.step != seen.step or not job.must_recall:
            return
        job = await jobs.change(connection, job, step=job.step + 1, must_recall=False, recalled_in=job.rounds)
        await jobs.put_state(connection, job, standing.model_dump_json(), state)
        await _redraw_rounds(connection, job, definition, standing)
        if not has_choice:
            await rounds.change_latest(connection, job, closable=False)
        if job.status is Status.SUCCEEDED and not has_choice:
            job = await jobs.change(connection, job, status=Status.RUNNING, ended_at=None)
            await announce(connection, job, Event.REOPENED, "No scored set is left that could be the result.")
            await duties.schedule(connection, job, Duty.ADVANCE)
        elif job.status is Status.SUCCEEDED and standing.best != before.best:
            await announce(connection, job, Event.RESULT_CHANGED, _worded(standing))


def recalled(
    definition: Definition, stored: str | None, answers: History, ending: Ending | None
) -> tuple[BestSoFar, str, bool]:
    """Also says whether a set that could be the result has a score."""
    run = Run(definition.setup, definition.hashes, stored)
    run.recall(answers)
    standing = BestSoFar.of(definition, run, run.conclusion(ending) if ending else None)
    return standing, run.save(), run.state.best_full is not None


async def _redraw_rounds(connection: AsyncConnection, job: Job, definition: Definition, standing: BestSoFar) -> None:
    """The best score after each round, and its bound, rested on the inputs as they were."""
    best, sign = standing.best, -1 if definition.setup.minimize else 1
    await rounds.forget_refuted(connection, job, best.value if best else None, sign)
    if best and not job.open_tasks:
        await rounds.change_latest(connection, job, best_value=best.value, bound=best.bound)


def _worded(standing: BestSoFar) -> str:
    assert standing.best, "a result has a best set"
    return f"The result is now {quoted(standing.best.items)}, at {standing.best.value:g}."

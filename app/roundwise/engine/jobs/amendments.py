"""Corrects an answer, and withdraws items. Both are stored inputs of the job, whatever its status."""

import asyncio
from dataclasses import replace

from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.sets import Task
from roundwise.engine.jobs.transitions import Event, locked_job, record
from roundwise.engine.rounds import amend_answers
from roundwise.engine.rounds.recall_history import bring_up_to_date
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.amendments import VOID, AnswerCorrection, Withdrawal
from roundwise.jobs.answers import answer_number
from roundwise.jobs.asks import as_given, in_words
from roundwise.jobs.definition import Definition, require_an_allowed_set, require_subset
from roundwise.jobs.errors import Conflict, Invalid, NotFound
from roundwise.jobs.failures import tallied, untallied
from roundwise.jobs.validation import quoted
from roundwise.store import answers, jobs, rounds, tasks, workers
from roundwise.store.database.connections import AnyRow
from roundwise.store.jobs import Job


async def correct_answer(engine: Engine, job_id: str, correction: AnswerCorrection) -> None:
    """Afterwards the answer counts, even one that had come late, unless it is void. A repeat changes nothing."""
    definition = await engine.definitions.latest(job_id)
    async with locked_job(engine, job_id) as (connection, job):
        old = await _answered_task(connection, job, correction.task_id)
        task = (await tasks.where_needed(connection, job, definition.options, [old.number])).get(old.number)
        if (old.value, old.failed, old.withdrawn) != (*correction.outcome(definition, task), correction.void):
            job = await _replace(connection, job, definition, correction, old, task)
    await bring_up_to_date(engine, job_id)


async def _answered_task(connection: AsyncConnection, job: Job, task_id: str) -> AnyRow:
    number = answer_number(job.id, task_id)
    if number and (row := await answers.get(connection, job, number)):
        return row
    if number and 0 < number <= job.tasks:
        raise Conflict(f"Task {task_id} has no answer to correct.")
    raise NotFound(f"task_id is {quoted(task_id)}, but job {job.id} has no such task.")


async def _replace(
    connection: AsyncConnection,
    job: Job,
    definition: Definition,
    correction: AnswerCorrection,
    old: AnyRow,
    task: Task | None,
) -> Job:
    value, failed = correction.outcome(definition, task)
    await answers.change(connection, job, [old.number], value=value, failed=failed)
    if correction.void:
        job, _ = await amend_answers.discard(connection, job, definition, [] if old.withdrawn else [old.number])
    elif old.withdrawn:
        job = await _reinstate(connection, job, correction.task_id, old)
    else:
        job = await amend_answers.note_changed(connection, job, [old.number])
    was_void = old.withdrawn and old.failed == VOID
    if old.number > 0:
        job = await _count_failure(connection, job, None if was_void else old.failed, correction.failed)
        job = await jobs.change(connection, job, has_score=job.has_score or value is not None)
    was, now = (as_given(task, each, definition.ids) if task else {"value": each} for each in (old.value, value))
    before, after = _outcome(was, old.failed, was_void), _outcome(now, failed, correction.void)
    detail = f"The answer to {correction.task_id} was {_worded(before)}, and is now {_worded(after)}."
    change = {"task_id": correction.task_id, "old": before, "new": after, "reason": correction.reason}
    await record(connection, job, Event.ANSWER_CORRECTED, detail, change)
    return job


async def _reinstate(connection: AsyncConnection, job: Job, task_id: str, old: AnyRow) -> Job:
    if old.worker and (worker := await workers.get(connection, job, old.worker)) and worker.blocked:
        raise Conflict(f"The answer to {task_id} cannot count: it is from {quoted(old.worker)}, who is blocked.")
    job, count = await amend_answers.reinstate(connection, job, [old])
    if not count:
        raise Conflict(f"The answer to {task_id} cannot count: its set was asked again. Correct that task instead.")
    return job


async def _count_failure(connection: AsyncConnection, job: Job, old: str | None, new: str | None) -> Job:
    failures = tallied(untallied(job.failures, old), [new] if new else [])
    return await jobs.change(connection, job, failed_tasks=job.failed_tasks - bool(old) + bool(new), failures=failures)


def _outcome(answer: dict[str, object], failed: str | None, is_void: bool) -> dict[str, object]:
    return {"void": True} if is_void else {"failed": failed} if failed else answer


def _worded(outcome: dict[str, object]) -> str:
    if "failed" in outcome:
        return f"a failure ({outcome['failed']})"
    return "void" if "void" in outcome else in_words(outcome)


async def withdraw_items(engine: Engine, job_id: str, withdrawal: Withdrawal) -> None:
    """Answers to sets that hold them still inform the job. Items that are withdrawn already are no error."""
    while not await _try_withdrawal(engine, job_id, withdrawal):
        pass
    await bring_up_to_date(engine, job_id)


async def _try_withdrawal(engine: Engine, job_id: str, withdrawal: Withdrawal) -> bool:
    """False if the job's definition changed while it was being checked."""
    async with engine.database.read() as connection:
        seen = await jobs.get(connection, job_id)
    old = await engine.definitions.get(job_id, seen.revision)
    require_subset("items", withdrawal.items, set(old.ids))
    gone = set(old.options.withdrawn)
    if not (lost := [item for item in withdrawal.items if item not in gone]):
        return True
    new = replace(old, options=old.options.model_copy(update={"withdrawn": [*old.options.withdrawn, *lost]}))
    try:
        await asyncio.to_thread(require_an_allowed_set, new)
    except Invalid as error:
        raise Conflict(f"Withdrawing {quoted(lost)} would leave no allowed set. {error}") from error
    async with locked_job(engine, job_id) as (connection, job):
        if job.revision != seen.revision:
            return False
        await jobs.change_spec(connection, job, options=new.options.model_dump_json())
        spared = await _withdraw_open_tasks(connection, job, set(new.positions(lost)))
        job = await jobs.change(connection, job, revision=job.revision + 1, open_tasks=job.open_tasks - spared)
        job = await amend_answers.require_recall(connection, job)
        detail = f"Withdrawn: {quoted(lost)}." + (f" Open tasks withdrawn with them: {spared:,}." if spared else "")
        await record(connection, job, Event.ITEMS_WITHDRAWN, detail, {"items": lost, "reason": withdrawal.reason})
    return True


async def _withdraw_open_tasks(connection: AsyncConnection, job: Job, lost: set[int]) -> int:
    if not (open_round := await rounds.still_open(connection, job)):
        return 0
    still_open = await tasks.still_open(connection, job, rounds.task_numbers(open_round))
    numbers = [task.number for task in still_open if not lost.isdisjoint(task.members())]
    await tasks.withdraw(connection, job, numbers)
    await rounds.count_withdrawn(connection, job, numbers, 1)
    return len(numbers)

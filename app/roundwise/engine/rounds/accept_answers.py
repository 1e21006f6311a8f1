"""Takes answers, from wherever they come. Each is committed before it is acknowledged, and the first one stands."""

import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.protocol import Answer, Receipt, Rejection
from oracle_adapters.sets import Task
from roundwise.engine.jobs.transitions import pause_for, round_ends_at
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.answers import task_id, task_number
from roundwise.jobs.asks import BadAnswer, stored_value
from roundwise.jobs.definition import Definition
from roundwise.jobs.failures import FAILURES_OF_A_BROKEN_ORACLE, broken_oracle_notice, tallied
from roundwise.jobs.limits import MAX_FAILURE_LENGTH
from roundwise.jobs.text_fields import storable
from roundwise.jobs.validation import quoted
from roundwise.store import answers, duties, jobs, tasks, workers
from roundwise.store.answers import Accepted, Target
from roundwise.store.duties import Duty
from roundwise.store.jobs import Job
from roundwise.store.workers import set_key


async def take(engine: Engine, job_id: str, given: Sequence[Answer]) -> Receipt:
    receipt = await engine.group_commit.submit(job_id, given, partial(_commit, engine, job_id))
    counts = {"accepted": receipt.accepted, "duplicate": receipt.duplicate, "rejected": len(receipt.rejected)}
    for outcome, count in counts.items():
        engine.metrics.answers.labels(outcome).inc(count)
    return receipt


async def preview(engine: Engine, job_id: str, given: Sequence[Answer]) -> list[Receipt]:
    """What `take` would say to each answer, in turn. Stores nothing."""
    definition = await engine.definitions.get(job_id)
    async with engine.database.read() as connection:
        validator = await _AnswerValidator.of(connection, await jobs.get(connection, job_id), definition, given)
    return [validator.check([answer]) for answer in given]


async def _commit(engine: Engine, job_id: str, requests: list[Sequence[Answer]]) -> list[Receipt]:
    definition = await engine.definitions.get(job_id)
    async with engine.database.write() as connection:
        job = await jobs.lock(connection, job_id)
        validator = await _AnswerValidator.of(
            connection, job, definition, [answer for request in requests for answer in request]
        )
        receipts = [validator.check(request) for request in requests]
        is_due = await _store(connection, job, validator)
    if is_due:
        engine.wake_up.set()
    return receipts


async def _store(connection: AsyncConnection, job: Job, validator: "_AnswerValidator") -> bool:
    """Says whether these answers let the job advance."""
    now, accepted = time.time(), validator.accepted.values()
    needed = await answers.put(connection, job, accepted, now)
    await workers.credit(connection, job, Counter(answer.worker for answer in accepted if answer.worker), now)
    await workers.note_seen(connection, job, validator.newly_seen)
    job = await _count_failures(connection, job, accepted)
    # A late answer to a withdrawn task is kept, for payment and for reuse, but this job has gone on without it.
    if needed:
        job = await jobs.change(connection, job, open_tasks=job.open_tasks - needed)
        if (ends_at := round_ends_at(job)) is not None:
            await duties.schedule(connection, job, Duty.ADVANCE, ends_at)
            return True
    return False


async def _count_failures(connection: AsyncConnection, job: Job, accepted: Collection[Accepted]) -> Job:
    """Pauses the job, once, if its first answers have all failed."""
    reasons = [answer.failed for answer in accepted if answer.failed]
    if len(reasons) < len(accepted) and not job.has_score:
        job = await jobs.change(connection, job, has_score=True)
    if not reasons:
        return job
    before, failures = job.failed_tasks, tallied(job.failures, reasons)
    job = await jobs.change(connection, job, failed_tasks=before + len(reasons), failures=failures)
    if not job.has_score and before < FAILURES_OF_A_BROKEN_ORACLE <= job.failed_tasks:
        job = await pause_for(connection, job, broken_oracle_notice(job.failed_tasks, failures))
    return job


@dataclass
class _AnswerValidator:
    """Decides on answers in turn, remembering those that it has accepted."""

    job_id: str
    definition: Definition
    numbers: Mapping[str, int]
    tasks: Mapping[int, Target]
    shown: Mapping[int, Task]
    """Empty if the answers are scores."""
    blocked: set[str]
    sets: Mapping[int, bytes]
    """By task, the key of its set. Empty unless a worker may score a set only once."""
    seen: dict[tuple[str, bytes], int]
    accepted: dict[int, Accepted] = field(default_factory=dict)
    newly_seen: list[tuple[str, bytes, int]] = field(default_factory=list)

    @classmethod
    async def of(
        cls, connection: AsyncConnection, job: Job, definition: Definition, given: Sequence[Answer]
    ) -> "_AnswerValidator":
        options = definition.options
        numbers = {answer.task_id: number for answer in given if (number := task_number(job.id, answer.task_id))}
        targets = await answers.targets(connection, job, numbers.values())
        names = list({answer.worker for answer in given if answer.worker})
        blocked = {name for name, row in (await workers.named(connection, job, names)).items() if row.blocked}
        stored = await tasks.get(connection, job, targets) if names and options.asks_each_worker_once else []
        sets = {task.number: set_key(task.key) for task in stored}
        seen = await workers.seen_tasks(connection, job, names, set(sets.values()))
        shown = await tasks.where_needed(connection, job, options, targets)
        return cls(job.id, definition, numbers, targets, shown, blocked, sets, seen)

    def check(self, given: Sequence[Answer]) -> Receipt:
        before = len(self.accepted)
        rejected = [rejection for answer in given if (rejection := self._decide(answer))]
        accepted = len(self.accepted) - before
        return Receipt(accepted, len(given) - accepted - len(rejected), rejected)

    def _decide(self, answer: Answer) -> Rejection | None:
        name, worker = answer.task_id, answer.worker
        if not isinstance(name, str):
            return Rejection(None, "unknown-task", f"task_id is {quoted(name)}, which is not a task's id")
        if (number := self.numbers.get(name, 0)) not in self.tasks:
            return Rejection(storable(name, 100), "unknown-task", f"this job has no task {quoted(name)}")
        try:
            value = stored_value(answer, self.definition.options, self.shown.get(number), self.definition.ids)
        except BadAnswer as fault:
            return Rejection(name, "invalid-value", str(fault))
        if number in self.accepted or self.tasks[number].is_answered:
            # A second failure is a repeat, even in other words.
            first = self.accepted.get(number, self.tasks[number])
            return None if first.value == value else Rejection(name, "conflict", "it has a different answer already")
        if worker in self.blocked:
            return Rejection(name, "blocked", f"worker {quoted(worker)} is blocked")
        if worker and (this_set := self.sets.get(number)):
            if (other := self.seen.setdefault((worker, this_set), number)) != number:
                reason = f"worker {quoted(worker)} was given the same set in task {task_id(self.job_id, other)}"
                return Rejection(name, "same-set-twice", reason)
            self.newly_seen.append((worker, this_set, number))
        failed = storable(answer.failed, MAX_FAILURE_LENGTH).strip() or "failed" if answer.failed else None
        self.accepted[number] = Accepted(number, value, worker, failed)
        return None

"""One person's work through an invite link, a task at a time. Every operation here is safe to repeat."""

import hashlib
import time
from dataclasses import dataclass, field
from enum import StrEnum

from oracle_adapters.protocol import Answer, Card
from roundwise.engine.rounds import accept_answers
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import leasing
from roundwise.engine.workers.leasing import Reason
from roundwise.jobs.answers import task_id
from roundwise.jobs.spec import JobOptions
from roundwise.jobs.worker_views import PanelIds
from roundwise.store import items, jobs, workers

LEASE_SECONDS = 180
"""Short, since most people leave with a task on their screen. The page renews it while they stay."""


@dataclass(frozen=True)
class RatingScreen:
    """What there is for a worker now: a task, a reason, or neither if they have yet to join."""

    options: JobOptions
    has_joined: bool
    answers: int = 0
    reason: Reason | None = None
    task: int | None = None
    cards: list[Card] = field(default_factory=list)

    @property
    def completion_url(self) -> str | None:
        is_over = self.has_joined and self.reason in (Reason.SHARE_DONE, Reason.FINISHED)
        return self.options.completion_url if is_over else None


class Refusal(StrEnum):
    """Why an answer was not taken."""

    NOT_YOURS = "not-yours"
    INVALID = "invalid-value"
    ANSWERED_DIFFERENTLY = "conflict"
    ANSWERED_BY_ANOTHER = "answered-by-another"
    BLOCKED = "blocked"


async def join(engine: Engine, job_id: str, worker: str, panel: PanelIds) -> None:
    """A step of its own, so that a chat program that previews the link is given no task."""
    async with engine.database.write() as connection:
        job = await jobs.lock(connection, job_id)
        if not job.status.has_ended:
            await workers.add(connection, job, worker, panel.model_dump(exclude_none=True), time.time())


async def turn(engine: Engine, job_id: str, worker: str) -> RatingScreen:
    options = (await engine.definitions.get(job_id)).options
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
        known = await workers.get(connection, job, worker)
    if not known:
        return RatingScreen(options, has_joined=False, reason=Reason.FINISHED if job.status.has_ended else None)
    lease = await leasing.lease_one(engine, job_id, worker, LEASE_SECONDS)
    if not lease.tasks:
        return RatingScreen(options, True, known.answers, Reason.BLOCKED if known.blocked else lease.reason)
    [task] = lease.tasks
    async with engine.database.read() as connection:
        cards = await items.cards(connection, job, task.members())
    return RatingScreen(
        options, True, known.answers, task=task.number, cards=_shuffled(list(cards.values()), task.id, worker)
    )


async def answer(engine: Engine, job_id: str, worker: str, number: int, value: float | None) -> Refusal | None:
    async with engine.database.read() as connection:
        task = await workers.given_task(connection, await jobs.get(connection, job_id), worker, number)
    if task is None:
        return Refusal.NOT_YOURS
    if task.answered_at is not None and task.worker != worker:
        return Refusal.ANSWERED_BY_ANOTHER
    receipt = await accept_answers.take(engine, job_id, [Answer(task_id(job_id, number), value, worker)])
    return Refusal(receipt.rejected[0].code) if receipt.rejected else None


async def skip(engine: Engine, job_id: str, worker: str, number: int) -> None:
    await leasing.release(engine, job_id, worker, [task_id(job_id, number)], skip=True)


def _shuffled(cards: list[Card], task: str, worker: str) -> list[Card]:
    """The same on every reload. Unshuffled, the item on trial would always come last."""
    return sorted(cards, key=lambda card: hashlib.blake2b(f"{task}\n{worker}\n{card.id}".encode()).digest())

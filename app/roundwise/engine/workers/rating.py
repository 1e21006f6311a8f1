"""One person's work through an invite link, a task at a time. Every operation here is safe to repeat."""

import hashlib
import time
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from oracle_adapters.protocol import Answer, Card
from roundwise.engine.jobs.transitions import locked_job
from roundwise.engine.rounds import accept_answers
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import leasing, small_panels
from roundwise.engine.workers.leasing import Reason
from roundwise.files.thumbnails import jpeg_in
from roundwise.jobs.answers import task_id
from roundwise.jobs.errors import NotFound
from roundwise.jobs.spec import JobOptions
from roundwise.jobs.validation import quoted
from roundwise.jobs.worker_views import PanelIds
from roundwise.store import items, jobs, leases, workers

LEASE_SECONDS = 30
"""Short, since many leave with a task on their screen, and the round waits for it. The page renews it while they stay.

An expired task goes to someone else only when there is no other, so a slow answer is seldom in vain.
"""
PATIENCE_SECONDS = 60
"""How long a paid participant is kept waiting. Their panel's clock runs meanwhile, and would time them out."""

_WAITS = (Reason.ALL_LEASED, Reason.ALREADY_SEEN, Reason.NEXT_ROUND, Reason.PAUSED)


class Leave(StrEnum):
    """Why someone's turn is over although the job might have more for them."""

    DONE = "done"
    WAITED = "waited"


@dataclass(frozen=True)
class RatingScreen:
    """What there is for a worker now: a task, a reason, or neither if they have yet to join."""

    options: JobOptions
    has_joined: bool
    answers: int = 0
    reason: Reason | Leave | None = None
    task: int | None = None
    cards: list[Card] = field(default_factory=list)
    rival: list[Card] = field(default_factory=list)
    """In a comparison, the second set."""

    @property
    def completion_url(self) -> str | None:
        """For those who did all that was asked of them. Without a share, that is as much as they liked."""
        did_enough = self.reason is Leave.DONE and self.answers > 0 and not self.options.max_tasks_per_worker
        is_over = self.has_joined and self.reason in (Reason.SHARE_DONE, Reason.FINISHED, Leave.WAITED)
        return self.options.completion_url if is_over or did_enough else None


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
            await workers.set_done(connection, job, worker, False)


async def leave(engine: Engine, job_id: str, worker: str) -> None:
    """Frees their task at once. They may join again."""
    definition = await engine.definitions.get(job_id)
    async with locked_job(engine, job_id) as (connection, job):
        await workers.set_done(connection, job, worker, True)
        await leases.take_away(connection, job, worker)
        await small_panels.finish_if_all_came(connection, job, definition, time.time())


async def turn(engine: Engine, job_id: str, worker: str) -> RatingScreen:
    options = (await engine.definitions.get(job_id)).options
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
        known = await workers.get(connection, job, worker)
    if not known:
        return RatingScreen(options, has_joined=False, reason=Reason.FINISHED if job.status.has_ended else None)
    if known.blocked:
        return RatingScreen(options, True, known.answers, Reason.BLOCKED)
    if known.done and not job.status.has_ended:
        return RatingScreen(options, True, known.answers, Leave.DONE)
    lease = await leasing.lease_one(engine, job_id, worker, LEASE_SECONDS)
    if options.completion_url and lease.reason in _WAITS and time.time() - known.last_seen > PATIENCE_SECONDS:
        return RatingScreen(options, True, known.answers, Leave.WAITED)
    if not lease.tasks:
        return RatingScreen(options, True, known.answers, lease.reason)
    [task] = lease.tasks
    async with engine.database.read() as connection:
        cards = await items.cards(connection, job, task.members())
    sets = (_shuffled([cards[item] for item in members], task.id, worker) for members in task.sets())
    return RatingScreen(options, True, known.answers, None, task.number, *sets)


async def answer(
    engine: Engine, job_id: str, worker: str, number: int, value: float | None = None, **others: Any
) -> Refusal | None:
    """`best` or `picked` can stand for the value."""
    async with engine.database.read() as connection:
        task = await workers.given_task(connection, await jobs.get(connection, job_id), worker, number)
    if task is None:
        return Refusal.NOT_YOURS
    if task.answered_at is not None and task.worker != worker:
        return Refusal.ANSWERED_BY_ANOTHER
    receipt = await accept_answers.take(engine, job_id, [Answer(task_id(job_id, number), value, worker, **others)])
    return Refusal(receipt.rejected[0].code) if receipt.rejected else None


async def skip(engine: Engine, job_id: str, worker: str, number: int) -> None:
    await leasing.release(engine, job_id, worker, [task_id(job_id, number)], skip=True)


async def hold(engine: Engine, job_id: str, worker: str, number: int, seconds: float = LEASE_SECONDS) -> None:
    await leasing.renew(engine, job_id, worker, [task_id(job_id, number)], seconds)


async def photo(engine: Engine, job_id: str, item: str) -> bytes:
    definition = await engine.definitions.get(job_id)
    positions = definition.positions([item]) if item in definition.ids else []
    async with engine.database.read() as connection:
        cards = await items.cards(connection, await jobs.get(connection, job_id), positions)
    if not positions or not (jpeg := jpeg_in(cards[positions[0]].image_url)):
        raise NotFound(f"There is no photo of {quoted(item)}.")
    return jpeg


def _shuffled(cards: list[Card], task: str, worker: str) -> list[Card]:
    """The same on every reload. Unshuffled, the item on trial would always come last."""
    return sorted(cards, key=lambda card: hashlib.blake2b(f"{task}\n{worker}\n{card.id}".encode()).digest())

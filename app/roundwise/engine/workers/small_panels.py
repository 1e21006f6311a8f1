"""Keeps a job moving with people who come once each, one after another.

It applies where workers have a share and answers are pooled, since any set will then do in place of another.
"""

import math

from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.engine.jobs import transitions
from roundwise.engine.workers.worker_shortage import BETWEEN_TASKS_SECONDS
from roundwise.jobs.definition import Definition
from roundwise.jobs.panel import least_turn
from roundwise.jobs.status import Status
from roundwise.jobs.views import Closing
from roundwise.store import duties, jobs, leases, rounds, workers
from roundwise.store.duties import Duty
from roundwise.store.jobs import Job


async def hand_on(connection: AsyncConnection, job: Job, definition: Definition, now: float) -> bool:
    """For when a worker has seen every set that is left. Closes the round, unless someone at hand could finish it."""
    if not (share := await _share_if_idle(connection, job, definition, now)):
        return False
    if await leases.has_taker(connection, job, now, active_since=now - BETWEEN_TASKS_SECONDS, cap=share, noisy=True):
        return False
    latest, most = await rounds.get(connection, job, job.rounds), definition.setup.most_if_answered()
    # With no answer to learn from, the next round would be the same again.
    if not latest.closable or latest.tasks == job.open_tasks + latest.withdrawn:
        return False
    expected = panel.people if (panel := definition.options.panel) else math.ceil(most.tasks / share)
    if job.rounds > _rounds_due(most.rounds, await workers.count(connection, job, with_answers=1), expected):
        return False
    await _close_round(connection, job)
    return True


async def finish_if_all_came(connection: AsyncConnection, job: Job, definition: Definition, now: float) -> bool:
    """For when someone's turn is over. What the panel has left of its shares is not waited for, nor is an onlooker."""
    if not (panel := definition.options.panel) or not (share := await _share_if_idle(connection, job, definition, now)):
        return False
    is_ending_anyway = not job.open_tasks and job.spent.tasks >= definition.setup.most_if_answered().tasks
    if (
        is_ending_anyway
        or await workers.count(connection, job, with_answers=least_turn(share)) < panel.people
        or await workers.at_hand(connection, job, since=now - BETWEEN_TASKS_SECONDS, cap=share, with_answers=1)
        or not (await rounds.get(connection, job, job.rounds)).closable
    ):
        return False
    await jobs.change(connection, await _close_round(connection, job), hurry=True)
    return True


def _rounds_due(most: int, come: int, expected: int) -> int:
    """How many the people so far may use up. The rest, and always the last, are for those who are yet to come."""
    return most if come >= expected else min(math.ceil(most * come / expected), most - 1)


async def _share_if_idle(connection: AsyncConnection, job: Job, definition: Definition, now: float) -> int | None:
    share = definition.options.max_tasks_per_worker
    applies = share and definition.setup.pools_answers and job.status is Status.RUNNING and not job.hurry
    return share if applies and not await leases.count(connection, job, now) else None


async def _close_round(connection: AsyncConnection, job: Job) -> Job:
    """A task whose lease has expired may yet be answered, and so stays paid for."""
    job = await jobs.change(connection, job, handed_on=job.handed_on + await leases.count_unclaimed(connection, job))
    await duties.schedule(connection, job, Duty.ADVANCE)
    return await transitions.close_round(connection, job, Closing.HANDED_ON if job.open_tasks else Closing.ANSWERED)

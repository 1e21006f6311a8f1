"""Tells the operator when a round has tasks that none of its workers may take. The next lease clears the report."""

import time

from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.queue import QueueOracle
from roundwise.engine.jobs.transitions import Event, announce
from roundwise.jobs.definition import Definition
from roundwise.jobs.spec import JobOptions
from roundwise.jobs.status import Status
from roundwise.store import events, jobs, leases, rounds, workers
from roundwise.store.jobs import Job

BETWEEN_TASKS_SECONDS = 30
"""Someone who answered this recently and holds nothing is probably about to ask for more."""


async def check_after_refusal(connection: AsyncConnection, job: Job, options: JobOptions, now: float) -> None:
    """For when a worker was turned away."""
    if await _is_idle(connection, job, now):
        await _report_unless_taken(connection, job, options, active_since=now - BETWEEN_TASKS_SECONDS)


async def check_unprompted(connection: AsyncConnection, job: Job, definition: Definition) -> None:
    """For when tasks have come free. If all have done their share or are blocked, nobody comes to be turned away."""
    has_workers = isinstance(definition.oracle, QueueOracle) and await workers.page(connection, job, 0, 1)
    if has_workers and await _is_idle(connection, job, time.time()):
        await _report_unless_taken(connection, job, definition.options, active_since=0)


async def _is_idle(connection: AsyncConnection, job: Job, now: float) -> bool:
    is_waiting = job.status is Status.RUNNING and job.open_tasks > 0 and not job.attention
    return is_waiting and not await leases.count(connection, job, now)


async def _report_unless_taken(connection: AsyncConnection, job: Job, options: JobOptions, active_since: float) -> None:
    cap, noisy = options.max_tasks_per_worker, options.asks_each_worker_once
    if await leases.has_taker(connection, job, time.time(), active_since=active_since, cap=cap, noisy=noisy):
        return
    if options.panel and await workers.count(connection, job, with_answers=1) < options.panel.people:
        return  # The next person is expected.
    is_closable = (await rounds.get(connection, job, job.rounds)).closable
    attention = (
        f"Round {job.rounds} needs more workers: those at hand have seen the sets that are left, have done their "
        f"share, or are blocked. "
        f"Bring in someone new{', close the round, or finish now' if is_closable else ''}."
    )
    job = await jobs.change(connection, job, attention=attention)
    if not await events.happened_this_round(connection, job, Event.NEEDS_ATTENTION):
        await announce(connection, job, Event.NEEDS_ATTENTION)

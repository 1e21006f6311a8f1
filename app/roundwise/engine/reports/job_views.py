"""Reads jobs for showing. Each report takes a fixed number of queries, however large the job."""

import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, TypeVar

from oracle_adapters.protocol import Card
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.answers import answer_number, known_numbers
from roundwise.jobs.asks import as_given
from roundwise.jobs.best_so_far import BestSoFar
from roundwise.jobs.errors import NotFound
from roundwise.jobs.plans import cost_of
from roundwise.jobs.spec import JobOptions
from roundwise.jobs.status import Status
from roundwise.jobs.validation import quoted
from roundwise.jobs.views import (
    DeliveryView,
    EventView,
    FailureCount,
    JobResult,
    JobView,
    Page,
    RoundView,
    TaskStatus,
    TaskView,
)
from roundwise.store import deliveries, events, items, jobs, rounds, tasks
from roundwise.store.database.connections import AnyRow
from roundwise.store.jobs import Job

Entry = TypeVar("Entry")


def moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


async def job(engine: Engine, job_id: str) -> JobView:
    async with engine.database.read() as connection:
        return _job_view(await jobs.shown(connection, await jobs.get(connection, job_id)))


async def job_page(
    engine: Engine,
    *,
    after: int | None = None,
    limit: int = 50,
    status: Status | None = None,
    attention: bool = False,
    search: str = "",
) -> Page[JobView]:
    """The newest first."""
    async with engine.database.read() as connection:
        rows = await jobs.newest(
            connection, after=after, limit=limit + 1, status=status, attention=attention, search=search
        )
    return _page(rows, limit, _job_view, cursor="key")


async def round_page(engine: Engine, job_id: str, *, after: int = 0, limit: int = 100) -> Page[RoundView]:
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
        return _page(await rounds.page(connection, job, after, limit + 1), limit, lambda row: _round_view(job, row))


async def task_page(
    engine: Engine, job_id: str, *, round_number: int | None = None, after: int = 0, limit: int = 100
) -> Page[TaskView]:
    """The tasks of one round, or of all, with their answers. Round 0 has the answers that were known beforehand."""
    definition = await engine.definitions.get(job_id)
    limit = min(limit, definition.tasks_to_spell_out)
    async with engine.database.read() as connection:
        job, now = await jobs.get(connection, job_id), time.time()
        every, known = range(1, job.tasks + 1), known_numbers(job.known)
        if round_number is not None:
            every = rounds.task_numbers(await rounds.get(connection, job, round_number)) if round_number else known
        before = min(every.start - 1, 0)  # `after` counts from 0, also where the numbers are below it
        numbers = every[max(before + after + 1 - every.start, 0) :][:limit]
        rows = await tasks.page(connection, job, numbers)
        bases = await tasks.bases_of(connection, job, rows)
    entries = [
        TaskView(
            id=task.id,
            round=bases[row.base].round,
            items=definition.names(task.members()),
            status=_task_status(row, now),
            sets=[*map(definition.names, task.sets())] if task.change == "pair" else None,
            **{"value": None} | as_given(task, row.value, definition.ids),
            failed=row.failed,
            worker=row.worker,
            leased_at=moment(row.leased_at),
            answered_at=moment(row.answered_at),
        )
        for row, task in zip(rows, tasks.with_bases(job, rows, bases), strict=True)
    ]
    return Page(entries=entries, next=numbers[-1] - before if numbers and numbers.stop < every.stop else None)


async def task(engine: Engine, job_id: str, task_id: str) -> TaskView:
    """Also one whose answer was known beforehand."""
    if number := answer_number(job_id, task_id):
        round_number, place = (None, number) if number > 0 else (0, number - known_numbers(1)[0] + 1)
        for found in (await task_page(engine, job_id, round_number=round_number, after=place - 1, limit=1)).entries:
            return found
    raise NotFound(f"Job {job_id} has no task {quoted(task_id)}.")


async def cards(engine: Engine, job_id: str) -> list[Card]:
    """Of all the job's items."""
    positions = range(len((await engine.definitions.get(job_id)).ids))
    async with engine.database.read() as connection:
        found = await items.cards(connection, await jobs.get(connection, job_id), positions)
    return [found[position] for position in positions]


async def delivery_page(
    engine: Engine, job_id: str, *, after: int | None = None, limit: int = 100
) -> Page[DeliveryView]:
    """The newest first."""
    async with engine.database.read() as connection:
        rows = await deliveries.newest(connection, await jobs.get(connection, job_id), after, limit + 1)
    return _page(rows, limit, lambda row: DeliveryView(**_fields(row) | {"due_at": _due(row)}))


async def event_page(engine: Engine, job_id: str, *, after: int = 0, limit: int = 100) -> Page[EventView]:
    async with engine.database.read() as connection:
        rows = await events.page(connection, await jobs.get(connection, job_id), after, limit + 1)
    return _page(rows, limit, lambda row: EventView(**_fields(row)))


def _page(rows: Sequence[AnyRow], limit: int, view: Callable[[AnyRow], Entry], cursor: str = "number") -> Page[Entry]:
    """`rows` has one row too many if there is a next page."""
    after = getattr(rows[limit - 1], cursor) if len(rows) > limit else None
    return Page(entries=[view(row) for row in rows[:limit]], next=after)


def _fields(row: AnyRow) -> dict[str, Any]:
    return {name: moment(value) if name.endswith("at") else value for name, value in row._asdict().items()}


def _due(delivery: AnyRow) -> datetime | None:
    return None if delivery.due_at is None else moment(max(delivery.due_at, time.time()))


def _job_view(row: AnyRow) -> JobView:
    job, options = Job.of(row), JobOptions.model_validate_json(row.options)
    standing = BestSoFar.model_validate_json(row.standing)
    return JobView(
        **dict(options),
        **row.shown,
        id=job.id,
        status=job.status,
        attention=job.attention,
        item_count=row.item_count,
        rounds=job.rounds,
        tasks=job.spent.tasks,
        open_tasks=job.open_tasks,
        known_answers=job.known,
        failed_tasks=job.failed_tasks,
        failures=[FailureCount(reason=reason, tasks=count) for reason, count in job.failures.items()],
        cost=cost_of(job.spent.tasks, options.cost_per_task),
        usage=job.usage,
        warnings=standing.warnings,
        best=standing.best,
        result=JobResult(**dict(standing.best), ending=standing.ending) if standing.best and standing.ending else None,
        created_at=moment(job.created_at),
        ended_at=moment(job.ended_at),
    )


def _round_view(job: Job, row: AnyRow) -> RoundView:
    open_tasks = job.open_tasks if row.number == job.rounds else 0
    return RoundView(**_fields(row), open_tasks=open_tasks, answered=row.tasks - row.withdrawn - open_tasks)


def _task_status(row: tasks.TaskRow, now: float) -> TaskStatus:
    if row.withdrawn:
        return "withdrawn"
    if row.answered_at is not None:
        return "failed" if row.failed else "answered"
    return "leased" if (row.available_at or 0) > now else "open"

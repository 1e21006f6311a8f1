"""Queries on jobs: their rows, specs and states."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import Select, bindparam, delete, func, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.jobs.errors import NotFound
from roundwise.jobs.status import Status
from roundwise.jobs.validation import quoted
from roundwise.selection.budget import Effort
from roundwise.store.database.connections import AnyRow, upsert
from roundwise.store.database.tables import answers, jobs, specs, states


@dataclass(frozen=True)
class Job:
    """A row of `jobs`, as it was when it was read."""

    key: int
    id: str
    name: str | None
    status: Status
    attention: str | None
    step: int
    revision: int
    rounds: int
    tasks: int
    open_tasks: int
    hurry: bool
    close_at: float | None
    close_below: int | None
    hold_until: float | None
    usage: dict[str, int]
    created_at: float
    ended_at: float | None
    failed_tasks: int
    failures: dict[str, int]
    has_score: bool
    handed_on: int
    known: int
    must_recall: bool
    recalled_in: int | None

    @classmethod
    def of(cls, row: AnyRow) -> Self:
        fields: dict[str, Any] = dict(zip(jobs.c.keys(), row, strict=False))
        fields["status"] = Status(row.status)
        return cls(**fields)

    @property
    def spent(self) -> Effort:
        return Effort(self.rounds, self.tasks - self.handed_on)


# Built once, since every request runs them, and building a statement takes longer than running it.
_GET = select(jobs).where(jobs.c.id == bindparam("id"))
_LOCK = _GET.with_for_update(key_share=True)
_CHANGE = update(jobs).where(jobs.c.key == bindparam("job")).returning(jobs)


async def get(connection: AsyncConnection, job_id: str) -> Job:
    return await _one(connection, _GET, job_id)


async def lock(connection: AsyncConnection, job_id: str) -> Job:
    """The first thing that any change to a job does."""
    return await _one(connection, _LOCK, job_id)


async def _one(connection: AsyncConnection, query: Select[*tuple[Any, ...]], job_id: str) -> Job:
    # PostgreSQL would raise on a NUL, rather than find nothing.
    row = (await connection.execute(query, {"id": job_id})).first() if job_id.isalnum() else None
    if row is None:
        raise NotFound(f"There is no job {quoted(job_id)}.")
    return Job.of(row)


async def change(connection: AsyncConnection, job: Job, **values: Any) -> Job:
    result = await connection.execute(_CHANGE, {"job": job.key, **values})
    return Job.of(result.one())


async def add(connection: AsyncConnection, job_id: str, name: str | None, now: float) -> Job:
    counters = dict.fromkeys(("step", "revision", "rounds", "tasks", "open_tasks"), 0)
    new = insert(jobs).values(id=job_id, name=name, status=Status.RUNNING, hurry=False, usage={}, created_at=now)
    return Job.of((await connection.execute(new.values(counters).returning(jobs))).one())


async def remove(connection: AsyncConnection, job: Job) -> None:
    await connection.execute(delete(answers).where(answers.c.job == job.key))
    await connection.execute(delete(jobs).where(jobs.c.key == job.key))


async def count_by_status(connection: AsyncConnection) -> Sequence[AnyRow]:
    totals = (
        func.count().label("jobs"),
        func.count(jobs.c.attention).label("needing_attention"),
        func.sum(jobs.c.open_tasks).label("open_tasks"),
    )
    return (await connection.execute(select(jobs.c.status, *totals).group_by(jobs.c.status))).all()


# Specs


async def add_spec(connection: AsyncConnection, job: Job, **values: Any) -> bool:
    """False if the idempotency key is taken."""
    added = upsert(connection, specs).values(job=job.key, **values).on_conflict_do_nothing().returning(specs.c.job)
    return await connection.scalar(added) is not None


async def by_idempotency_key(connection: AsyncConnection, key: str) -> AnyRow | None:
    query = select(jobs.c.id, specs.c.digest).join(specs).where(specs.c.idempotency_key == key)
    return (await connection.execute(query)).first()


async def spec(connection: AsyncConnection, job: Job) -> AnyRow:
    return (await connection.execute(select(specs.c.options, specs.c.oracle).where(specs.c.job == job.key))).one()


async def notify_address(connection: AsyncConnection, job: Job) -> str | None:
    address: str | None = await connection.scalar(select(specs.c.notify).where(specs.c.job == job.key))
    return address


async def change_spec(connection: AsyncConnection, job: Job, **values: Any) -> None:
    await connection.execute(update(specs).where(specs.c.job == job.key).values(values))


# States


async def state(connection: AsyncConnection, job: Job) -> str | None:
    stored: str | None = await connection.scalar(select(states.c.state).where(states.c.job == job.key))
    return stored


async def put_state(connection: AsyncConnection, job: Job, standing: str, state: str | None) -> None:
    values = {"standing": standing, "state": state}
    statement = upsert(connection, states).values(job=job.key, **values)
    await connection.execute(statement.on_conflict_do_update(index_elements=["job"], set_=values))


# For showing

_SHOWN = select(jobs, specs.c.item_count, specs.c.options, specs.c.shown, states.c.standing).join(specs).join(states)


async def shown(connection: AsyncConnection, job: Job) -> AnyRow:
    return (await connection.execute(_SHOWN.where(jobs.c.key == job.key))).one()


async def newest(
    connection: AsyncConnection, *, after: int | None, limit: int, status: Status | None, attention: bool, search: str
) -> Sequence[AnyRow]:
    query = _SHOWN.order_by(jobs.c.key.desc()).limit(limit)
    if after is not None:
        query = query.where(jobs.c.key < after)
    if status:
        query = query.where(jobs.c.status == status)
    if attention:
        query = query.where(jobs.c.attention.is_not(None))
    if search:
        query = query.where(jobs.c.name.icontains(search, autoescape=True) | (jobs.c.id == search))
    return (await connection.execute(query)).all()

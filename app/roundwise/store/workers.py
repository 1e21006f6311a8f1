"""Queries on workers, and on the sets that they have seen."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from sqlalchemy import Insert, LargeBinary, bindparam, func, literal_column, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.bulk import Query
from roundwise.store.database.connections import AnyRow, chunks, upsert, upsert_in
from roundwise.store.database.tables import answers, seen, workers
from roundwise.store.jobs import Job

SET_KEY_BYTES = 8
"""The start of a task's key, which all the repeats of one set have in common."""
SET_KEY = func.substr(answers.c.key, literal_column("1"), literal_column(str(SET_KEY_BYTES)), type_=LargeBinary)

Notes = dict[tuple[str, bytes], int | None]
"""By worker and set, the one task in which they may still score it. None if they skipped it."""

_NAMED = select(workers).where(workers.c.job == bindparam("job"), workers.c.name.in_(bindparam("names")))
_NOTES = select(*seen.c["worker", "set_key", "task"]).where(
    seen.c.job == bindparam("job"), seen.c.worker.in_(bindparam("names"))
)
_NOTES_ON_SETS = _NOTES.where(seen.c.set_key.in_(bindparam("sets")))
_SKIPPED = _NOTES.where(seen.c.task.is_(None))


def set_key(task_key: bytes) -> bytes:
    return task_key[:SET_KEY_BYTES]


async def named(connection: AsyncConnection, job: Job, names: Iterable[str]) -> dict[str, AnyRow]:
    found: dict[str, AnyRow] = {}
    for chunk in chunks(names):
        rows = await connection.execute(_NAMED, {"job": job.key, "names": chunk})
        found |= {row.name: row for row in rows}
    return found


async def get(connection: AsyncConnection, job: Job, name: str) -> AnyRow | None:
    return (await connection.execute(_NAMED, {"job": job.key, "names": [name]})).first()


async def page(connection: AsyncConnection, job: Job, skip: int, limit: int | None) -> Sequence[AnyRow]:
    """In the order of their coming, so that a newcomer moves nobody to another page."""
    query = select(workers).filter_by(job=job.key).order_by(workers.c.first_seen, workers.c.name)
    return (await connection.execute(query.offset(skip).limit(limit))).all()


async def count(connection: AsyncConnection, job: Job, *, with_answers: int) -> int:
    """Those who have given at least so many, and are not blocked."""
    query = select(func.count()).select_from(workers).filter_by(job=job.key, blocked=False)
    return await connection.scalar(query.where(workers.c.answers >= with_answers)) or 0


async def at_hand(
    connection: AsyncConnection, job: Job, *, since: float, cap: int | None, with_answers: int = 0
) -> list[str]:
    """Those who have been active since then, and may yet want a task."""
    query = select(workers.c.name).filter_by(job=job.key, blocked=False, done=False)
    query = query.where(workers.c.last_seen >= since, workers.c.answers >= with_answers)
    return list(await connection.scalars(query.where(workers.c.answers < cap) if cap else query))


async def add(connection: AsyncConnection, job: Job, name: str, details: Mapping[str, str], now: float) -> None:
    """Leaves a worker who is known as they are."""
    fresh = {"answers": 0, "blocked": False, "details": details, "first_seen": now, "last_seen": now}
    await connection.execute(
        upsert(connection, workers).values(job=job.key, name=name, **fresh).on_conflict_do_nothing()
    )


async def set_blocked(connection: AsyncConnection, job: Job, name: str, blocked: bool) -> bool:
    """False if there is no such worker."""
    chosen = update(workers).filter_by(job=job.key, name=name)
    return bool((await connection.execute(chosen.values(blocked=blocked))).rowcount)


async def set_done(connection: AsyncConnection, job: Job, name: str, done: bool) -> None:
    await connection.execute(update(workers).filter_by(job=job.key, name=name).values(done=done))


async def credit(connection: AsyncConnection, job: Job, counts: Mapping[str, int], now: float) -> None:
    """Adds to the workers' counts of answers, and notes the newcomers."""
    if not counts:
        return
    fresh = {"job": job.key, "blocked": False, "details": {}, "first_seen": now, "last_seen": now}
    rows = [{"name": name, "answers": count, **fresh} for name, count in counts.items()]
    await connection.execute(_crediting(connection.dialect.name), rows)


@cache
def _crediting(dialect: str) -> Insert:
    new = upsert_in(dialect, workers)
    changes = {"answers": workers.c.answers + new.excluded.answers, "last_seen": new.excluded.last_seen}
    return new.on_conflict_do_update(index_elements=["job", "name"], set_=changes)


async def note_seen(connection: AsyncConnection, job: Job, sets: Iterable[tuple[str, bytes, int | None]]) -> None:
    """Each entry is a worker, a set's key, and the one task in which they may still score it, if any."""
    new = upsert(connection, seen).values(job=job.key)
    statement = new.on_conflict_do_update(index_elements=list(seen.primary_key), set_={"task": new.excluded.task})
    for chunk in chunks(sets):
        await connection.execute(statement, [{"worker": who, "set_key": key, "task": task} for who, key, task in chunk])


async def seen_tasks(
    connection: AsyncConnection, job: Job, names: list[str], set_keys: Iterable[bytes]
) -> dict[tuple[str, bytes], int]:
    """By worker and set, the task in which they were given it."""
    return {whose: task for whose, task in (await notes(connection, job, names, set_keys)).items() if task is not None}


async def notes(connection: AsyncConnection, job: Job, names: list[str], set_keys: Iterable[bytes]) -> Notes:
    found: Notes = {}
    for chunk in chunks(set_keys):
        found |= await _notes(connection, job, names, _NOTES_ON_SETS, sets=chunk)
    return found


async def skipped(connection: AsyncConnection, job: Job, names: list[str]) -> Notes:
    return await _notes(connection, job, names, _SKIPPED)


async def _notes(connection: AsyncConnection, job: Job, names: list[str], query: Query, **more: Any) -> Notes:
    found: Notes = {}
    for some in chunks(names):
        rows = await connection.execute(query, {"job": job.key, "names": some, **more})
        found |= {(worker, key): task for worker, key, task in rows}
    return found


async def given_task(connection: AsyncConnection, job: Job, worker: str, number: int) -> AnyRow | None:
    """The task, if it is noted as this worker's and they have not skipped it. Another may have it by now."""
    query = select(answers.c.answered_at, answers.c.worker).where(seen.c.job == job.key, seen.c.worker == worker)
    noted = seen.outerjoin(answers, (answers.c.job == seen.c.job) & (answers.c.number == seen.c.task))
    return (await connection.execute(query.select_from(noted).where(seen.c.task == number))).first()


async def inherit_blocks(connection: AsyncConnection, source: Job, job: Job) -> None:
    """Whoever is blocked in `source` is blocked in the new job too."""
    for name in await connection.scalars(select(workers.c.name).filter_by(job=source.key, blocked=True)):
        await add(connection, job, name, {}, job.created_at)
        await set_blocked(connection, job, name, True)

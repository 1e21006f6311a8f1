"""Queries on the tasks that have no answer. Neighbours in the same state share a row, so a batch is a few writes."""

from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, bindparam, delete, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.bulk import insert_many, select_many
from roundwise.store.database.tables import BLOCK, spans
from roundwise.store.jobs import Job
from roundwise.store.task_blocks import blocks_of


class State(NamedTuple):
    available_at: float | None
    """In the future while the task is leased. None once it is withdrawn."""
    leased_at: float | None
    worker: str | None
    """Who leased it last."""

    @property
    def is_open(self) -> bool:
        return self.available_at is not None


FREE = State(0.0, None, None)

_SPANS = select(*spans.c["number", "size", *State._fields])
_DELETE = delete(spans).filter_by(job=bindparam("job"), block=bindparam("block"), number=bindparam("number"))


class _Span(NamedTuple):
    number: int
    size: int
    state: State


def is_open(job: Job) -> ColumnElement[bool]:
    return (spans.c.job == job.key) & spans.c.available_at.is_not(None)


async def add(connection: AsyncConnection, job: Job, numbers: range) -> None:
    """New tasks, free for anyone."""
    starts = [*numbers[:1], *range((numbers.start // BLOCK + 1) * BLOCK, numbers.stop, BLOCK)]
    stops = [*starts[1:], numbers.stop]
    await _insert(connection, job, [_Span(a, b - a, FREE) for a, b in zip(starts, stops, strict=False)])


async def states(connection: AsyncConnection, job: Job, numbers: Iterable[int]) -> dict[int, State]:
    """By number, of those that have no answer, and of their neighbours."""
    return _spread(await _around(connection, job, numbers))


@asynccontextmanager
async def editing(connection: AsyncConnection, job: Job, numbers: Iterable[int]) -> AsyncIterator[dict[int, State]]:
    """Gives `states`, and stores what the block changes in it or deletes from it."""
    before = await _around(connection, job, numbers)
    yield (edited := _spread(before))
    old, new = set(before), set(_gathered(edited))
    if gone := [{"job": job.key, "block": number // BLOCK, "number": number} for number, _, _ in old - new]:
        await connection.execute(_DELETE, gone)
    await _insert(connection, job, sorted(new - old))


async def change_all(connection: AsyncConnection, where: ColumnElement[bool], **values: Any) -> int:
    """Gives how many tasks that changed."""
    return sum(await connection.scalars(update(spans).where(where).values(values).returning(spans.c.size)))


async def _around(connection: AsyncConnection, job: Job, numbers: Iterable[int]) -> list[_Span]:
    rows = await select_many(connection, _SPANS, job.key, spans.c.block, blocks_of(numbers))
    return sorted(_Span(number, size, State(*state)) for number, size, *state in rows)


async def _insert(connection: AsyncConnection, job: Job, new: list[_Span]) -> None:
    rows = [(number // BLOCK, number, size, *state) for number, size, state in new]
    if rows:
        names = ("block", "number", "size", *State._fields)
        await insert_many(connection, spans, job.key, dict(zip(names, zip(*rows, strict=True), strict=True)))


def _spread(found: Iterable[_Span]) -> dict[int, State]:
    by_number: dict[int, State] = {}
    for number, size, state in found:
        by_number |= dict.fromkeys(range(number, number + size), state)
    return by_number


def _gathered(by_number: dict[int, State]) -> Iterator[_Span]:
    first, stop, shared = 0, 0, FREE
    for number, state in by_number.items():
        if number != stop or number % BLOCK == 0 or state != shared:
            if stop > first:
                yield _Span(first, stop - first, shared)
            first, shared = number, state
        stop = number + 1
    if stop > first:
        yield _Span(first, stop - first, shared)

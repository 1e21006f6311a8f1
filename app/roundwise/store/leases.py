"""Queries on leases. A lease only moves a task's `available_at` into the future, so it expires by itself."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain, islice

from sqlalchemy import ColumnElement, Double, bindparam, func, select, tuple_
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store import spans, tasks
from roundwise.store.database import tables
from roundwise.store.database.connections import CHUNK
from roundwise.store.jobs import Job
from roundwise.store.spans import FREE, State
from roundwise.store.task_blocks import Stored
from roundwise.store.workers import at_hand, notes, set_key, skipped

_SPAN = tables.spans.c
_SPANS_A_PAGE = 50
_FREE_SPANS = (
    select(_SPAN.available_at, _SPAN.number, _SPAN.size)
    .where(_SPAN.job == bindparam("job"), _SPAN.available_at <= bindparam("now"))
    .where(tuple_(_SPAN.available_at, _SPAN.number) > tuple_(bindparam("after", type_=Double), bindparam("number")))
    .order_by(_SPAN.available_at, _SPAN.number)
    .limit(bindparam("limit"))
)


def leased(job: Job, now: float) -> ColumnElement[bool]:
    return (_SPAN.job == job.key) & (_SPAN.available_at > now)


def _last_leased_to(job: Job, worker: str) -> ColumnElement[bool]:
    """Open tasks, whether or not the lease has expired."""
    return leased(job, 0) & (_SPAN.worker == worker)


async def free(
    connection: AsyncConnection, job: Job, worker: str | None, limit: int, now: float, *, noisy: bool = True
) -> list[Stored]:
    """Tasks that this worker may take: first those that nobody holds, then the longest expired."""
    return await _free_for_any(connection, job, None if worker is None else [worker], limit, now, noisy)


async def has_taker(
    connection: AsyncConnection, job: Job, now: float, *, active_since: float, cap: int | None, noisy: bool
) -> bool:
    """Whether a worker who has been active lately could take one of the free tasks."""
    names = await at_hand(connection, job, since=active_since, cap=cap)
    return bool(names and await _free_for_any(connection, job, names, 1, now, noisy))


async def _free_for_any(
    connection: AsyncConnection, job: Job, names: list[str] | None, limit: int, now: float, noisy: bool
) -> list[Stored]:
    """Looks at as many tasks as are wanted, and then at ever more while these workers may not take them."""
    page = {"job": job.key, "now": now, "after": -1.0, "number": 0, "limit": _SPANS_A_PAGE}
    found: list[Stored] = []
    window = limit
    while rows := (await connection.execute(_FREE_SPANS, page)).all():
        numbers = chain.from_iterable(range(number, number + size) for _, number, size in rows)
        while some := list(islice(numbers, window)):
            offered = await tasks.get(connection, job, some)
            found += offered if names is None else await _open_to(connection, job, names, offered, noisy)
            if len(found) >= limit:
                return found[:limit]
            window = min(4 * window, CHUNK)
        if len(rows) < _SPANS_A_PAGE:
            break
        page |= {"after": rows[-1].available_at, "number": rows[-1].number}
    return found


async def _open_to(
    connection: AsyncConnection, job: Job, names: list[str], offered: list[Stored], noisy: bool
) -> list[Stored]:
    """Nobody gets a set that they skipped; nor, in a noisy job, one that they were given in another task."""
    sets = {set_key(task.key) for task in offered} if noisy else ()
    only_in = await (notes(connection, job, names, sets) if noisy else skipped(connection, job, names))
    if not only_in:
        return offered
    return [
        task
        for task in offered
        if any(only_in.get((name, set_key(task.key)), task.number) == task.number for name in names)
    ]


async def held(connection: AsyncConnection, job: Job, worker: str) -> Stored | None:
    """The first open task that was leased to this worker, and to nobody since."""
    numbers = sorted(await connection.scalars(select(_SPAN.number).where(_last_leased_to(job, worker))))
    return next(iter(await tasks.get(connection, job, numbers[:1])), None)


async def count(connection: AsyncConnection, job: Job, now: float, worker: str | None = None) -> int:
    """The leases in force: one worker's, or everybody's."""
    query = select(func.sum(_SPAN.size)).where(leased(job, now))
    return await connection.scalar(query if worker is None else query.where(_SPAN.worker == worker)) or 0


async def count_unclaimed(connection: AsyncConnection, job: Job) -> int:
    """The open tasks that nobody holds, or has let expire."""
    query = select(func.sum(_SPAN.size)).where(spans.is_open(job), _SPAN.leased_at.is_(None))
    return await connection.scalar(query) or 0


async def grant(
    connection: AsyncConnection, job: Job, numbers: Iterable[int], worker: str | None, now: float, until: float
) -> None:
    granted = dict.fromkeys(numbers, State(until, now, worker))
    async with spans.editing(connection, job, granted) as states:
        states |= granted


async def move_expiry(
    connection: AsyncConnection, job: Job, numbers: Collection[int], worker: str | None, until: float
) -> list[int]:
    return await _change_own(connection, job, numbers, worker, lambda state: state._replace(available_at=until))


async def give_back(
    connection: AsyncConnection, job: Job, numbers: Collection[int], worker: str | None
) -> Sequence[Stored]:
    return await tasks.get(connection, job, await _change_own(connection, job, numbers, worker, lambda _: FREE))


async def take_away(connection: AsyncConnection, job: Job, worker: str) -> int:
    """Expired leases too, or the worker could renew them."""
    return await spans.change_all(connection, _last_leased_to(job, worker), **FREE._asdict())


async def expire_all(connection: AsyncConnection, job: Job, now: float) -> None:
    await spans.change_all(connection, leased(job, now), available_at=0)


async def _change_own(
    connection: AsyncConnection,
    job: Job,
    numbers: Collection[int],
    worker: str | None,
    change: Callable[[State], State],
) -> list[int]:
    """Gives the tasks that were still open and last leased to this worker."""
    async with spans.editing(connection, job, numbers) as states:
        own = {
            number: change(state)
            for number in numbers
            if (state := states.get(number)) and state.is_open and state.leased_at and state.worker == worker
        }
        states |= own
    return list(own)

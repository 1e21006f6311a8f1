"""Queries on how workers have answered: their speed, and how they compare with each other and with gold."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Boolean, ColumnElement, Double, Integer, Subquery, case, cast, func, null, select
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.answers import within
from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import answers, workers
from roundwise.store.jobs import Job
from roundwise.store.workers import SET_KEY

LATEST_TASKS = 20_000
"""The figures rest on no more than these, since they take a sort of all that they rest on."""
AGREEMENT_MARGIN = 0.25
"""As a share of the scale: one notch on a scale of five."""

Ranges = Mapping[bytes, tuple[float, float]]


async def of_workers(
    connection: AsyncConnection, job: Job, scale_width: float | None, gold: Ranges
) -> Sequence[AnyRow]:
    """One row for each worker who has answered. Without a scale, the range of the answers stands in for it."""
    answer = _answers(job, gold).c
    margin = AGREEMENT_MARGIN * (answer.width if scale_width is None else scale_width)
    # The one middle row of an odd number, or the two of an even number.
    is_median = (2 * answer.place).between(answer.timed, answer.timed + 2)
    query = select(
        answer.worker,
        func.avg(case((is_median, answer.seconds))).label("median_seconds"),
        func.count(answer.excess).label("compared"),
        func.avg(answer.excess).label("bias"),
        func.avg(cast(func.abs(answer.excess) <= margin, Integer)).label("agreement"),
        func.count(answer.is_hit).label("gold_answers"),
        func.count(case((answer.is_hit, 1))).label("gold_hits"),
    )
    return (await connection.execute(query.group_by(answer.worker))).all()


def _answers(job: Job, gold: Ranges) -> Subquery:
    """Each answer of a named worker, beside what it is to be compared with."""
    value, seconds = answers.c.value, answers.c.answered_at - answers.c.leased_at
    # A blocked worker is measured against the others, but nobody against them.
    trusted = case((~workers.c.blocked, value))
    others_total = func.sum(trusted).over(partition_by=SET_KEY) - func.coalesce(trusted, 0)
    others = func.count(trusted).over(partition_by=SET_KEY) - case((workers.c.blocked, 0), else_=1)
    query = select(
        answers.c.worker,
        seconds.label("seconds"),
        func.row_number().over(partition_by=answers.c.worker, order_by=seconds.nulls_last()).label("place"),
        func.count(seconds).over(partition_by=answers.c.worker).label("timed"),
        (value - others_total / func.nullif(others, 0, type_=Double)).label("excess"),
        (func.max(value).over() - func.min(value).over()).label("width"),
        _is_hit(gold).label("is_hit"),
    )
    by_worker = answers.join(workers, (workers.c.job == answers.c.job) & (workers.c.name == answers.c.worker))
    latest = range(1, job.tasks + 1)[-LATEST_TASKS:]
    return query.select_from(by_worker).where(within(job, latest), value.is_not(None)).subquery()


def _is_hit(gold: Ranges) -> ColumnElement[bool]:
    """Null for a set that is not gold. Testing that first spares most rows the walk through every range."""
    hits = {key: answers.c.value.between(low, high) for key, (low, high) in gold.items()}
    return case((SET_KEY.in_(list(hits)), case(hits, value=SET_KEY))) if hits else cast(null(), Boolean)

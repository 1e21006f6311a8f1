"""Queries on all of a job's answers at once, with their sets: reading them, and storing those known beforehand."""

import math
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, select
from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.sets import CHANGES
from roundwise.jobs.answers import known_numbers
from roundwise.jobs.known import AnswerGroup, KnownAnswers
from roundwise.selection.sets import Change, Family
from roundwise.store import jobs, task_blocks, tasks
from roundwise.store.answers import within
from roundwise.store.database.bulk import Columns, insert_many
from roundwise.store.database.connections import CHUNK
from roundwise.store.database.tables import answers, bases, workers
from roundwise.store.jobs import Job
from roundwise.store.task_blocks import NO_BASE, Stored

_Row = tuple[Any, ...]
"""A task's number, base, arg and key, and its answer's value, failure and worker."""


async def counting(connection: AsyncConnection, job: Job) -> list[AnswerGroup]:
    """Oldest first, so those known beforehand lead."""
    return await _groups(connection, job, job.tasks, ~answers.c.withdrawn)


async def reusable(connection: AsyncConnection, job: Job) -> list[AnswerGroup]:
    """Those that count, and then the scores that came too late to.

    If every task failed, that says more of the oracle than of the sets, and they are left to be asked again.
    """
    blocked = select(workers.c.name).where(workers.c.job == job.key, workers.c.blocked)
    trusted = answers.c.worker.is_(None) | answers.c.worker.not_in(blocked)
    is_late, last = answers.c.withdrawn & answers.c.value.is_not(None), job.tasks if job.has_score else 0
    counted = await _groups(connection, job, last, ~answers.c.withdrawn & trusted)
    return counted + await _groups(connection, job, last, is_late & trusted)


async def _groups(connection: AsyncConnection, job: Job, up_to: int, wanted: ColumnElement[bool]) -> list[AnswerGroup]:
    by_base = defaultdict[int, list[_Row]](list)
    async for rows in _pages(connection, job, up_to, wanted):
        for row in rows:
            by_base[row[1]].append(row)
    by_base.pop(NO_BASE, None)
    found = await tasks.bases_of(connection, job, (rows[0] for rows in by_base.values()))
    return [_group(found[number], by_base[number]) for number in sorted(by_base)]


async def _pages(
    connection: AsyncConnection, job: Job, up_to: int, wanted: ColumnElement[bool]
) -> AsyncIterator[list[_Row]]:
    query = select(*answers.c["number", "value", "failed", "worker"]).where(wanted).order_by(answers.c.number)
    for numbers in (known_numbers(job.known), range(1, up_to + 1)):
        for start in range(0, len(numbers), CHUNK):
            rows = (await connection.execute(query.where(within(job, numbers[start : start + CHUNK])))).all()
            asked = (await task_blocks.get(connection, job, [row[0] for row in rows])).tolist()
            yield [(*task, *answer) for task, (_, *answer) in zip(asked, rows, strict=True)]


def _group(base: tasks.Base, rows: Sequence[_Row]) -> AnswerGroup:
    _, _, args, _, values, failures, names = zip(*rows, strict=True)
    family = Family(base=base.items, change=Change(CHANGES.index(base.change)), args=args)
    return AnswerGroup(family, np.array(values, dtype=float), names, base.round, failures)


async def add_known(connection: AsyncConnection, job: Job, known: KnownAnswers) -> Job:
    """To a job that has just been added."""
    groups, numbers, keys = known.groups, known_numbers(len(known.groups)), iter(known.keys)
    packed: Columns = {
        "number": numbers,
        "change": [int(group.family.change) for group in groups],
        "items": [group.family.base.astype("<i4").tobytes() for group in groups],
    }
    await insert_many(connection, bases, job.key, packed, round=0)
    rows = [
        (base, arg, next(keys), None if math.isnan(score) else score, failed, worker)
        for base, group in zip(numbers, groups, strict=True)
        for arg, score, failed, worker in zip(
            group.family.args.tolist(), group.scores.tolist(), group.failures, group.workers, strict=True
        )
    ]
    return await _append_known(connection, job, rows)


async def copy_bare_keys(connection: AsyncConnection, source: Job, job: Job, taken: set[bytes]) -> Job:
    """Hands on what `source` reused under release 0.1, but for the keys that are `taken`."""
    async for rows in _pages(connection, source, 0, ~answers.c.withdrawn):
        bare = [row[1:] for row in rows if row[1] == NO_BASE and row[3] not in taken]
        job = await _append_known(connection, job, bare)
    return job


async def _append_known(connection: AsyncConnection, job: Job, rows: Sequence[_Row]) -> Job:
    """The rows lack their numbers."""
    if not rows:
        return job
    numbers = known_numbers(job.known + len(rows))[job.known :]
    await tasks.put(connection, job, [Stored(number, *row[:3]) for number, row in zip(numbers, rows, strict=True)])
    _, _, keys, values, failures, names = zip(*rows, strict=True)
    columns: Columns = {"number": numbers, "key": keys, "value": values, "failed": failures, "worker": names}
    await insert_many(connection, answers, job.key, columns, answered_at=job.created_at, withdrawn=False)
    return await jobs.change(connection, job, known=job.known + len(rows))

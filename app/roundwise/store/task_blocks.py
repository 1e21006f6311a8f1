"""Queries on what tasks ask. That never changes, so it is packed: a round of a million is two thousand rows."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import delete, select
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.bulk import insert_many, select_many
from roundwise.store.database.tables import BLOCK, task_blocks
from roundwise.store.jobs import Job

RECORD = np.dtype([("number", "<i4"), ("base", "<i4"), ("arg", "<i4"), ("key", "V16")])
"""A block is an array of these, in the order of their numbers."""
Records = NDArray[np.void]

NO_BASE = 0
"""The base of an answer that release 0.1 reused: it kept the key, but not the set."""

_BLOCKS = select(task_blocks.c.block, task_blocks.c.tasks)
_BLOCKS_A_SWEEP = 200


class Stored(NamedTuple):
    """A task's set is its base, changed by `arg`."""

    number: int
    base: int
    arg: int
    key: bytes


def blocks_of(numbers: Iterable[int]) -> list[int]:
    return sorted({number // BLOCK for number in numbers})


async def add(connection: AsyncConnection, job: Job, new: Records) -> None:
    """Their numbers are consecutive, so only the first and the last block can hold other tasks."""
    if not len(new):
        return
    edges = blocks_of(new["number"][[0, -1]].tolist())
    shared = delete(task_blocks).where(task_blocks.c.job == job.key, task_blocks.c.block.in_(edges))
    old = _unpacked(await connection.scalars(shared.returning(task_blocks.c.tasks)))
    records = np.concatenate([old, new])
    records = records[np.argsort(records["number"], kind="stable")]
    blocks, starts = np.unique(records["number"] // BLOCK, return_index=True)
    packed = [block.tobytes() for block in np.split(records, starts[1:])]
    await insert_many(connection, task_blocks, job.key, {"block": blocks.tolist(), "tasks": packed})


async def get(connection: AsyncConnection, job: Job, numbers: Collection[int]) -> Records:
    """These tasks, which must exist, in this order."""
    rows = await select_many(connection, _BLOCKS, job.key, task_blocks.c.block, blocks_of(numbers))
    records = _unpacked(packed for _, packed in sorted(rows))
    return records[np.searchsorted(records["number"], list(numbers))]


async def with_keys(connection: AsyncConnection, job: Job, keys: Sequence[bytes]) -> list[int]:
    """The numbers of the tasks that have one of these keys.

    This sweeps all the job's keys. Over a job of few rounds, that is far cheaper than an index written at random.
    """
    wanted, sieve = set(keys), np.zeros(16 * len(keys) + 1, dtype=bool)
    sieve[_ends(np.frombuffer(b"".join(keys), "V16")) % len(sieve)] = True
    query = _BLOCKS.filter_by(job=job.key).order_by(task_blocks.c.block)
    found: list[int] = []
    sweep = query = query.limit(_BLOCKS_A_SWEEP)
    while wanted and (rows := (await connection.execute(sweep)).all()):
        records = _unpacked(packed for _, packed in rows)
        likely = records[sieve[_ends(records["key"]) % len(sieve)]]
        found += [number for number, _, _, key in likely.tolist() if key in wanted]
        if len(rows) < _BLOCKS_A_SWEEP:
            break
        sweep = query.where(task_blocks.c.block > rows[-1].block)
    return found


def _unpacked(blocks: Iterable[bytes]) -> Records:
    return np.frombuffer(b"".join(blocks), RECORD)


def _ends(keys: NDArray[Any]) -> NDArray[np.uint64]:
    """The last eight bytes of each, as a number."""
    return np.ascontiguousarray(keys).view("<u8")[1::2]

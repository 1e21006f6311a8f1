"""Queries on duties: the work that any server may claim.

Claiming a duty clears its due time, so one that is scheduled again while it runs will run again. A claim expires
unless it is renewed, and the claiming query takes an expired one as free. That is all there is to recovery.
"""

import secrets
import time
from collections.abc import Collection
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, case, delete, func, select, true, tuple_, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.connections import upsert
from roundwise.store.database.tables import duties, jobs
from roundwise.store.jobs import Job


class Duty(StrEnum):
    ADVANCE = "advance"
    DELIVER = "deliver"
    NOTIFY = "notify"


class Claim(NamedTuple):
    job_key: int
    job_id: str
    duty: Duty
    token: int


_FREE_AT = func.coalesce(duties.c.claimed_until, duties.c.due_at)
_PRIMARY_KEY = tuple_(duties.c.job, duties.c.kind)


def _no_later_than(moment: float) -> ColumnElement[Any]:
    return case((duties.c.due_at < moment, duties.c.due_at), else_=moment)


def _unlocked(*conditions: ColumnElement[bool]) -> Select[Any, Any]:
    """Never waiting for a row keeps these statements out of deadlocks."""
    return select(duties.c.job, duties.c.kind).where(*conditions).with_for_update(key_share=True, skip_locked=True)


async def schedule(connection: AsyncConnection, job: Job, duty: Duty, at: float = 0) -> None:
    at = max(at, time.time())  # so that the longest wait is served first
    new = upsert(connection, duties).values(job=job.key, kind=duty, due_at=at)
    await connection.execute(
        new.on_conflict_do_update(index_elements=["job", "kind"], set_={"due_at": _no_later_than(at)})
    )


async def free_at(connection: AsyncConnection, job_id: str | None) -> dict[Duty, float]:
    """For each kind, the earliest time at which a duty can be claimed."""
    query = select(duties.c.kind, func.min(_FREE_AT)).where(_of(job_id)).group_by(duties.c.kind)
    return {Duty(kind): moment for kind, moment in await connection.execute(query)}


async def claim(
    connection: AsyncConnection,
    duty: Duty,
    job_id: str | None,
    besides: Collection[int],
    limit: int,
    now: float,
    seconds: float,
) -> list[Claim]:
    free = _unlocked(duties.c.kind == duty, _of(job_id), duties.c.job.not_in(besides), now >= _FREE_AT)
    if not (keys := list(await connection.scalars(free.order_by(_FREE_AT, duties.c.job).limit(limit)))):
        return []
    token = secrets.randbits(63)
    taken = update(duties).where(duties.c.kind == duty, duties.c.job.in_(keys))
    await connection.execute(taken.values(claim=token, claimed_until=now + seconds, due_at=None))
    named = await connection.execute(select(jobs.c.key, jobs.c.id).where(jobs.c.key.in_(keys)))
    return [Claim(key, job, duty, token) for key, job in named]


async def renew(connection: AsyncConnection, claims: Collection[Claim], until: float) -> set[Claim]:
    """Gives the claims that are lost: to another server, or with their jobs."""
    ours = tuple_(duties.c.job, duties.c.kind, duties.c.claim).in_([(c.job_key, c.duty, c.token) for c in claims])
    await connection.execute(update(duties).where(_PRIMARY_KEY.in_(_unlocked(ours))).values(claimed_until=until))
    held = {tuple(row) for row in await connection.execute(select(duties.c.job, duties.c.kind).where(ours))}
    return {claim for claim in claims if (claim.job_key, claim.duty) not in held}


async def release(connection: AsyncConnection, claim: Claim, again_at: float | None) -> None:
    ours = {"job": claim.job_key, "kind": claim.duty, "claim": claim.token}
    if again_at is None and (await connection.execute(delete(duties).filter_by(**ours, due_at=None))).rowcount:
        return
    due_at = duties.c.due_at if again_at is None else _no_later_than(max(again_at, time.time()))
    await connection.execute(update(duties).filter_by(**ours).values(claim=None, claimed_until=None, due_at=due_at))


async def expire_claims(connection: AsyncConnection, job: Job, now: float) -> None:
    claimed = update(duties).where(duties.c.job == job.key, duties.c.claimed_until > now)
    await connection.execute(claimed.values(claimed_until=now))


def _of(job_id: str | None) -> ColumnElement[bool]:
    """One job's duties, or every job's."""
    return duties.c.job == select(jobs.c.key).where(jobs.c.id == job_id).scalar_subquery() if job_id else true()

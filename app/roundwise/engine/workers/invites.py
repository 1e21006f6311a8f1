"""Invite links, each of which opens one job's page for workers."""

import time
from typing import NamedTuple

from roundwise.engine.reports.job_views import moment
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers.leasing import queue_definition
from roundwise.jobs.errors import NotFound
from roundwise.jobs.validation import quoted
from roundwise.jobs.worker_views import CreatedInvite, InviteView
from roundwise.store import jobs, tokens
from roundwise.store.tokens import TokenKind, digest_of

_PROLIFIC_QUERY = "PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}&SESSION_ID={{%SESSION_ID%}}"


class Invite(NamedTuple):
    job_id: str
    is_revoked: bool


async def create(engine: Engine, job_id: str) -> CreatedInvite:
    await queue_definition(engine, job_id)
    async with engine.database.write() as connection:
        job, now = await jobs.lock(connection, job_id), time.time()
        token = await tokens.issue(connection, job, TokenKind.INVITE, now)
    url = engine.url(f"/rate/{token}")
    return CreatedInvite(
        id=_id(digest_of(token)),
        created_at=moment(now),
        revoked_at=None,
        url=url,
        prolific_url=f"{url}?{_PROLIFIC_QUERY}",
    )


async def of_job(engine: Engine, job_id: str) -> list[InviteView]:
    async with engine.database.read() as connection:
        rows = await tokens.issued(connection, await jobs.get(connection, job_id), TokenKind.INVITE)
    return [
        InviteView(id=_id(row.digest), created_at=moment(row.created_at), revoked_at=moment(row.revoked_at))
        for row in rows
    ]


async def revoke(engine: Engine, job_id: str, invite_id: str) -> None:
    async with engine.database.write() as connection:
        job = await jobs.lock(connection, job_id)
        digests = {_id(row.digest): row.digest for row in await tokens.issued(connection, job, TokenKind.INVITE)}
        if invite_id not in digests:
            raise NotFound(f"Job {job_id} has no invite {quoted(invite_id)}.")
        await tokens.revoke(connection, job, TokenKind.INVITE, time.time(), digests[invite_id])


async def find(engine: Engine, token: str) -> Invite | None:
    async with engine.database.read() as connection:
        row = await tokens.find_invite(connection, token)
    return Invite(row.job_id, row.revoked_at is not None) if row else None


def _id(digest: str) -> str:
    """Names a link without giving it away."""
    return digest[:12]

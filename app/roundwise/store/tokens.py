"""Queries on jobs' tokens. Only their digests are stored."""

import hashlib
import secrets
from collections.abc import Sequence
from enum import StrEnum

from sqlalchemy import insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import jobs, tokens
from roundwise.store.jobs import Job


class TokenKind(StrEnum):
    WORKER = "worker"
    INVITE = "invite"
    REPORT = "report"


def digest_of(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


async def issue(connection: AsyncConnection, job: Job, kind: TokenKind, now: float) -> str:
    token = secrets.token_hex(20)
    await connection.execute(insert(tokens).values(digest=digest_of(token), job=job.key, kind=kind, created_at=now))
    return token


async def job_of(connection: AsyncConnection, token: str, kind: TokenKind) -> str | None:
    """The id of the job that a token in force opens."""
    valid = (tokens.c.digest == digest_of(token), tokens.c.kind == kind, tokens.c.revoked_at.is_(None))
    job_id: str | None = await connection.scalar(select(jobs.c.id).join(tokens).where(*valid))
    return job_id


async def issued(connection: AsyncConnection, job: Job, kind: TokenKind) -> Sequence[AnyRow]:
    query = select(tokens).filter_by(job=job.key, kind=kind).order_by(tokens.c.created_at)
    return (await connection.execute(query)).all()


async def revoke(connection: AsyncConnection, job: Job, kind: TokenKind, now: float, digest: str | None = None) -> None:
    """Revokes one token, or all of a kind."""
    chosen = update(tokens).filter_by(job=job.key, kind=kind, revoked_at=None)
    await connection.execute((chosen if digest is None else chosen.filter_by(digest=digest)).values(revoked_at=now))


async def find_invite(connection: AsyncConnection, token: str) -> AnyRow | None:
    """A revoked one too, so that its holder can be told."""
    query = select(jobs.c.id.label("job_id"), tokens.c.revoked_at).join(tokens)
    found = query.where(tokens.c.digest == digest_of(token), tokens.c.kind == TokenKind.INVITE)
    return (await connection.execute(found)).first()

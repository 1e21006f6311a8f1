"""Queries on invite links, which unlike other tokens are told apart from unknown ones once revoked."""

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from app.store.database import AnyRow
from app.store.tables import jobs, tokens
from app.store.tokens import TokenKind, digest_of


async def find(connection: AsyncConnection, token: str) -> AnyRow | None:
    query = select(jobs.c.id.label("job_id"), tokens.c.revoked_at).join(tokens)
    found = query.where(tokens.c.digest == digest_of(token), tokens.c.kind == TokenKind.INVITE)
    return (await connection.execute(found)).first()

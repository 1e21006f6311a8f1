"""Queries on invite links, which unlike other tokens are told apart from unknown ones once revoked."""

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import jobs, tokens
from roundwise.store.tokens import TokenKind, digest_of


async def find(connection: AsyncConnection, token: str) -> AnyRow | None:
    query = select(jobs.c.id.label("job_id"), tokens.c.revoked_at).join(tokens)
    found = query.where(tokens.c.digest == digest_of(token), tokens.c.kind == TokenKind.INVITE)
    return (await connection.execute(found)).first()

"""Who may do what: the admin token opens everything, and a job's token or signature only that job's answers."""

import hmac
import time
from collections.abc import Mapping

from roundwise.engine.runtime.context import Engine
from roundwise.jobs.errors import NotFound
from roundwise.store import jobs, tokens
from roundwise.store.tokens import TokenKind


def is_admin(engine: Engine, token: str) -> bool:
    admin = engine.settings.admin_token
    return admin is not None and hmac.compare_digest(token.encode(errors="replace"), admin.get_secret_value().encode())


async def job_opened_by(engine: Engine, token: str, kind: TokenKind) -> str | None:
    async with engine.database.read() as connection:
        return await tokens.job_of(connection, token, kind)


async def is_from_oracle(engine: Engine, job_id: str, headers: Mapping[str, str], body: bytes) -> bool:
    try:
        async with engine.database.read() as connection:
            job = await jobs.get(connection, job_id)
        return (await engine.definitions.get(job_id, job.revision)).oracle.is_sender_of(headers, body)
    except NotFound:
        return False


async def replace_worker_token(engine: Engine, job_id: str) -> str:
    async with engine.database.write() as connection:
        job, now = await jobs.lock(connection, job_id), time.time()
        await tokens.revoke(connection, job, TokenKind.WORKER, now)
        return await tokens.issue(connection, job, TokenKind.WORKER, now)

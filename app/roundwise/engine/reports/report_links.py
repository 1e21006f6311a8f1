"""Links that show one job's report, as it stands, to anyone who has them."""

import time

from roundwise.engine.jobs.access_tokens import job_opened_by
from roundwise.engine.reports import job_report
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers.invites import local_warning
from roundwise.jobs.errors import NotFound
from roundwise.jobs.report.view import Report, ReportLink
from roundwise.store import jobs, tokens
from roundwise.store.tokens import TokenKind


async def create(engine: Engine, job_id: str) -> ReportLink:
    async with engine.database.write() as connection:
        token = await tokens.issue(connection, await jobs.lock(connection, job_id), TokenKind.REPORT, time.time())
    url = engine.url(f"/report/{token}")
    return ReportLink(url=url, warning=local_warning(url))


async def count(engine: Engine, job_id: str) -> int:
    """Of those in force."""
    async with engine.database.read() as connection:
        issued = await tokens.issued(connection, await jobs.get(connection, job_id), TokenKind.REPORT)
    return sum(row.revoked_at is None for row in issued)


async def revoke_all(engine: Engine, job_id: str) -> None:
    async with engine.database.write() as connection:
        await tokens.revoke(connection, await jobs.lock(connection, job_id), TokenKind.REPORT, time.time())


async def opened_by(engine: Engine, token: str) -> Report:
    if not (job_id := await job_opened_by(engine, token, TokenKind.REPORT)):
        raise NotFound("This link shows no report. It may have been revoked: ask whoever sent it for a new one.")
    return await job_report.of_job(engine, job_id)

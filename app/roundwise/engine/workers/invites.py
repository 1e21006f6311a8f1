"""Invite links, each of which opens one job's page for workers."""

import socket
import time
from contextlib import suppress
from ipaddress import IPv6Address, ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

import segno

from roundwise.engine.reports.job_views import moment
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers.leasing import queue_definition
from roundwise.jobs.errors import NotFound
from roundwise.jobs.validation import quoted
from roundwise.jobs.worker_views import CreatedInvite, InviteView
from roundwise.store import jobs, tokens
from roundwise.store.tokens import TokenKind, digest_of

_PROLIFIC_QUERY = "PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}&SESSION_ID={{%SESSION_ID%}}"
_ONLY_HERE = (
    "This link works on this machine only: no phone or other computer can open it. Start Roundwise again with "
    "ROUNDWISE_PUBLIC_URL set to an address that others can reach, and make a new link; the job carries on. "
    "On a shared Wi-Fi that is this machine's address there, such as http://192.168.1.20:8000, with the option "
    "--host 0.0.0.0."
)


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
        qr_code=segno.make_qr(url, error="m").png_data_uri(scale=16),
        warning=local_warning(url),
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


def local_warning(url: str) -> str | None:
    return _ONLY_HERE if is_local(url) else None


def is_local(url: str) -> bool:
    """Whether its host means, on any machine, that machine itself. Looks no name up."""
    host = (urlsplit(url).hostname or "").rstrip(".")
    with suppress(OSError, ValueError):
        host = socket.inet_ntoa(socket.inet_aton(host))  # Browsers also take short forms, such as 127.1.
    try:
        address = ip_address(host)
    except ValueError:
        return f".{host}".endswith((".localhost", ".localhost.localdomain"))
    address = (isinstance(address, IPv6Address) and address.ipv4_mapped) or address
    return address.is_loopback or address.is_unspecified


def _id(digest: str) -> str:
    """Names a link without giving it away."""
    return digest[:12]

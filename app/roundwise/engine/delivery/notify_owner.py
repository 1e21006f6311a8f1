"""Tells a job's owner, by signed webhook, that it has ended or needs attention."""

import logging
import time
from typing import Any

from pydantic_core import to_json

from oracle_adapters.errors import OracleError
from oracle_adapters.outgoing import require_success
from oracle_adapters.signing import signed_headers
from roundwise.engine.delivery.retries import next_attempt
from roundwise.engine.jobs.transitions import log_fields
from roundwise.engine.reports import job_views
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.spec import Notify
from roundwise.jobs.text_fields import storable
from roundwise.store import events, jobs
from roundwise.store.database.connections import AnyRow

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 150
"""About a day's worth."""
_TIMEOUT_SECONDS = 15


async def notify(engine: Engine, job_id: str) -> float | None:
    """Makes one attempt. Gives the time at which to look again, if there is one."""
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
        event, address = await events.first_due(connection, job), await jobs.notify_address(connection, job)
    if event is None or address is None:
        return None
    if event.due_at > time.time():
        return float(event.due_at)
    outcome: dict[str, Any] = {"attempts": event.attempts + 1, "due_at": None}
    try:
        await _send(engine, job_id, Notify.model_validate_json(address), event)
        outcome["notified_at"] = time.time()
    except OracleError as error:
        log.warning("A notification failed: %s", error, extra=log_fields(job, "notification.failed"))
        outcome["error"] = storable(str(error))
        if not (again := next_attempt(error, outcome["attempts"], MAX_ATTEMPTS)).is_hopeless:
            outcome["due_at"] = again.at
    async with engine.database.write() as connection:
        await events.change(connection, await jobs.lock(connection, job_id), event.number, **outcome)
    return 0


async def _send(engine: Engine, job_id: str, address: Notify, event: AnyRow) -> None:
    job = await job_views.job(engine, job_id)
    message = {"type": event.type, "timestamp": job_views.moment(event.at), "job_id": job_id, "detail": event.detail}
    body = to_json(message | {"job": job})
    headers = signed_headers(address.secret, f"evt_{job_id}_{event.number}", body)
    require_success(
        await engine.http.request("POST", address.url, seconds=_TIMEOUT_SECONDS, content=body, headers=headers)
    )

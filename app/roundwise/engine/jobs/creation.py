"""Plans jobs and creates them."""

import asyncio
import hashlib
import secrets
import time
from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.errors import Refused
from oracle_adapters.fields import FOR_STORAGE
from oracle_adapters.protocol import Oracle
from oracle_adapters.queue import QueueOracle
from roundwise.engine.jobs import known_answers
from roundwise.engine.reports import job_views
from roundwise.engine.runtime.context import Engine
from roundwise.jobs import plans
from roundwise.jobs.best_so_far import BestSoFar
from roundwise.jobs.definition import Definition, define
from roundwise.jobs.errors import Conflict, Invalid
from roundwise.jobs.plans import Plan
from roundwise.jobs.reruns import options_of_rerun
from roundwise.jobs.spec import JobSpec, Notify
from roundwise.jobs.validation import quoted, validated
from roundwise.jobs.views import CreatedJob
from roundwise.store import duties, items, jobs, tokens
from roundwise.store.duties import Duty
from roundwise.store.jobs import Job
from roundwise.store.tokens import TokenKind

_LETTERS = "bcdfghjkmnpqrstvwxz"
"""No vowels, so no words; nothing that looks like a digit."""


class _Repeated(Exception):
    """The idempotency key is taken, which undoes the transaction."""


async def plan(engine: Engine, spec: JobSpec) -> Plan:
    return await asyncio.to_thread(plans.plan, await _checked(engine, spec))


async def create(engine: Engine, spec: JobSpec, idempotency_key: str | None = None) -> CreatedJob:
    digest = await asyncio.to_thread(_digest, spec) if idempotency_key else None
    if idempotency_key and (first := await _created_earlier(engine, idempotency_key, digest)):
        return first
    definition = await _checked(engine, spec)
    if refusal := await asyncio.to_thread(plans.refusal, definition):
        raise Invalid(refusal)
    columns = {"idempotency_key": idempotency_key, "digest": digest, "item_count": len(spec.items)}
    columns |= {"options": definition.options.model_dump_json()}
    columns |= await asyncio.to_thread(address_columns, spec.oracle, spec.notify)
    known = await known_answers.gather(engine, spec, definition)
    try:
        async with engine.database.write() as connection:
            job, token = await _store(connection, spec, definition, columns)
            await known_answers.store(connection, job, definition.options, known)
    except _Repeated:
        return await create(engine, spec, idempotency_key)
    engine.wake_up.set()
    return CreatedJob(**dict(await job_views.job(engine, job.id)), worker_token=token)


async def create_again(engine: Engine, job_id: str, changes: dict[str, Any], idempotency_key: str | None) -> CreatedJob:
    """A new job like this one, with other options, that reuses its answers. `add` and `drop` change its items."""
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
    definition = await engine.definitions.get(job.id, job.revision)
    async with engine.database.read() as connection:
        same_items = await items.whole(connection, job, range(len(definition.ids)))
        notify = await jobs.notify_address(connection, job)
    fields = options_of_rerun(definition, same_items, changes) | {
        "reuse": job.id,
        "oracle": definition.oracle,
        "notify": notify and Notify.model_validate_json(notify),
    }
    return await create(engine, await asyncio.to_thread(validated, JobSpec, fields), idempotency_key)


def check_addresses(engine: Engine, definition: Definition, notify: Notify | None) -> None:
    try:
        definition.oracle.check(definition.brief, engine.http, engine.settings)
    except (ValueError, Refused) as error:
        raise Invalid(f"oracle: {error}.") from error
    try:
        if notify:
            engine.http.check(notify.url)
    except Refused as error:
        raise Invalid(f"notify.url: {error}.") from error


def address_columns(oracle: Oracle, notify: Notify | None) -> dict[str, Any]:
    """The parts of a job that hold secrets: whole for the engine, and masked for everybody else."""
    return {
        "oracle": oracle.model_dump_json(context=FOR_STORAGE),
        "notify": notify and notify.model_dump_json(context=FOR_STORAGE),
        "shown": {"oracle": oracle.model_dump(mode="json"), "notify": notify and notify.model_dump(mode="json")},
    }


async def _checked(engine: Engine, spec: JobSpec) -> Definition:
    definition = await asyncio.to_thread(define, spec)
    check_addresses(engine, definition, spec.notify)
    await known_answers.check(engine, spec, definition)
    return definition


async def _store(
    connection: AsyncConnection, spec: JobSpec, definition: Definition, columns: dict[str, Any]
) -> tuple[Job, str | None]:
    now = time.time()
    job = await jobs.add(connection, _new_id(), spec.name, now)
    if not await jobs.add_spec(connection, job, **columns):
        raise _Repeated
    await items.add(connection, job, spec.items)
    await jobs.put_state(connection, job, BestSoFar(warnings=plans.remarks(definition)).model_dump_json(), None)
    await duties.schedule(connection, job, Duty.ADVANCE)
    is_queue = isinstance(spec.oracle, QueueOracle)
    return job, await tokens.issue(connection, job, TokenKind.WORKER, now) if is_queue else None


async def _created_earlier(engine: Engine, key: str, digest: str | None) -> CreatedJob | None:
    async with engine.database.read() as connection:
        first = await jobs.by_idempotency_key(connection, key)
    if first is None:
        return None
    if first.digest != digest:
        raise Conflict(f"The Idempotency-Key {quoted(key)} belongs to job {first.id}, which was described differently.")
    return CreatedJob(**dict(await job_views.job(engine, first.id)), worker_token=None)


def _digest(spec: JobSpec) -> str:
    """Of what was given, so that a new default in a later release does not change it."""
    return hashlib.sha256(spec.model_dump_json(exclude_unset=True, context=FOR_STORAGE).encode()).hexdigest()


def _new_id() -> str:
    return secrets.choice(_LETTERS) + "".join(secrets.choice(_LETTERS + "23456789") for _ in range(11))

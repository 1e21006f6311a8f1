"""Gives a new job the answers that it need not ask for: its `known`, and those of the job named in `reuse`."""

import asyncio
from itertools import chain

from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.engine.runtime.context import Engine
from roundwise.jobs import known
from roundwise.jobs.answers import known_numbers
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import Invalid, NotFound
from roundwise.jobs.known import AnswerGroup, KnownAnswers
from roundwise.jobs.spec import JobOptions, JobSpec
from roundwise.jobs.validation import quoted
from roundwise.store import history, jobs, workers
from roundwise.store.jobs import Job
from roundwise.store.workers import set_key


async def check(engine: Engine, spec: JobSpec, definition: Definition) -> None:
    await asyncio.to_thread(known.check, definition, spec.known)
    if not spec.reuse:
        return
    try:
        earlier = await engine.definitions.latest(spec.reuse)
    except NotFound as error:
        raise Invalid(f"reuse is {quoted(spec.reuse)}, which is not a job's id.") from error
    if (kind := earlier.options.ask.kind) != definition.options.ask.kind:
        raise Invalid(f"reuse is {quoted(spec.reuse)}, but only that job's ask.kind is {quoted(kind)}.")
    if earlier.options.noisy != definition.options.noisy:
        raise Invalid(f"reuse is {quoted(spec.reuse)}, but only one of the two jobs is noisy.")
    if _ends(earlier.options) != _ends(definition.options):
        raise Invalid(f"reuse is {quoted(spec.reuse)}, but the two jobs have different scales.")


def _ends(options: JobOptions) -> tuple[float, float] | None:
    return (options.scale.min, options.scale.max) if options.scale else None


async def gather(engine: Engine, spec: JobSpec, definition: Definition) -> KnownAnswers:
    """A copy, so that the earlier job may change or go."""
    reused: list[AnswerGroup] = []
    if spec.reuse:
        source = await engine.definitions.get(spec.reuse)
        async with engine.database.read() as connection:
            reused = await history.reusable(connection, await jobs.get(connection, spec.reuse))
        reused = await asyncio.to_thread(known.translated, reused, source, definition)
    return await asyncio.to_thread(known.keyed, definition, chain(known.measured(definition, spec.known), reused))


async def store(connection: AsyncConnection, job: Job, options: JobOptions, answers: KnownAnswers) -> None:
    """Their workers become the job's, so that they can be blocked, and are not asked the same again."""
    job = await history.add_known(connection, job, answers)
    if options.reuse:
        source = await jobs.get(connection, options.reuse)
        job = await history.copy_bare_keys(connection, source, job, set(answers.keys))
        await workers.inherit_blocks(connection, source, job)
    names = [name for group in answers.groups for name in group.workers]
    for name in dict.fromkeys(filter(None, names)):
        await workers.add(connection, job, name, {}, job.created_at)
    if options.asks_each_worker_once:
        given = zip(names, map(set_key, answers.keys), known_numbers(len(names)), strict=True)
        first = {(name, key): number for name, key, number in given if name}
        await workers.note_seen(connection, job, ((name, key, number) for (name, key), number in first.items()))
    if job.known:
        await jobs.change(connection, job, must_recall=True)

"""The table of a job's workers. It takes a fixed number of queries, however many they are."""

import asyncio
from collections.abc import AsyncIterator

from roundwise.engine.reports import job_views
from roundwise.engine.reports.exports import Download, ExportFormat, file_name, writer_for
from roundwise.engine.reports.job_views import moment
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.definition import Definition
from roundwise.jobs.plans import cost_of
from roundwise.jobs.views import Page
from roundwise.jobs.worker_views import WorkerView
from roundwise.store import jobs, worker_statistics, workers
from roundwise.store.workers import set_key


async def page(engine: Engine, job_id: str, *, after: int = 0, limit: int = 100) -> Page[WorkerView]:
    """In the order of their coming."""
    found = await _read(engine, job_id, after, limit + 1)
    return Page(entries=found[:limit], next=after + limit if len(found) > limit else None)


async def workers_file(engine: Engine, job_id: str, format: ExportFormat) -> Download:
    job, everyone = await job_views.job(engine, job_id), await _read(engine, job_id, 0, None)
    columns, about = list(WorkerView.model_fields), {"job_id": job.id, "name": job.name}
    writer = writer_for(format, columns, "workers", about)

    async def chunks() -> AsyncIterator[bytes]:
        rows = (list(worker.model_dump(mode="json").values()) for worker in everyone)
        yield writer.start() + await asyncio.to_thread(writer.rows, rows) + writer.end()

    return Download(file_name(job.name, job.id, f"workers.{format}"), writer.media_type, chunks())


async def _read(engine: Engine, job_id: str, skip: int, limit: int | None) -> list[WorkerView]:
    definition = await engine.definitions.get(job_id)
    scale, price = definition.options.scale, definition.options.cost_per_task
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
        rows = await workers.page(connection, job, skip, limit)
        figures = await worker_statistics.of_workers(
            connection, job, scale.max - scale.min if scale else None, _gold(definition)
        )
    # Verdicts and picks are stored as numbers, but not as ones that can be averaged.
    unmeasured = {} if definition.options.ask.kind == "score" else {"compared": 0, "bias": None, "agreement": None}
    by_worker = {row.worker: row._asdict() | unmeasured for row in figures}
    return [
        WorkerView(
            **by_worker.get(row.name, {"worker": row.name}),
            **row.details,
            answers=row.answers,
            cost=cost_of(row.answers, price),
            blocked=row.blocked,
            first_seen=moment(row.first_seen),
            last_seen=moment(row.last_seen),
        )
        for row in rows
    ]


def _gold(definition: Definition) -> worker_statistics.Ranges:
    def key(items: list[str]) -> bytes:
        lanes = definition.hashes[definition.positions(items)].sum(axis=0)
        return set_key(lanes.astype("<u8").tobytes())

    return {key(gold.items): (gold.min, gold.max) for gold in definition.options.gold}

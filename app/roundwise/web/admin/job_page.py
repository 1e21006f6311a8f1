"""A job's overview, and its downloads."""

from collections.abc import AsyncIterator
from typing import Any

from fastapi import Request, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from roundwise.engine.reports import exports, progress
from roundwise.engine.reports.exports import ExportFormat
from roundwise.engine.runtime.context import Engine
from roundwise.http.downloads import streamed
from roundwise.http.engine import TheEngine
from roundwise.web.admin import live_updates
from roundwise.web.admin.chart import chart
from roundwise.web.admin.sessions import operator_router
from roundwise.web.rendering import markup, render

router = operator_router("/jobs/{job_id}")

_REGIONS = ("status", "situation", "figures", "best", "chart", "rounds")
"""Each is an element of the page, and a template in job/regions."""


@router.get("")
async def show_job(request: Request, engine: TheEngine, job_id: str) -> Response:
    return render(request, "job/overview.html", **await _overview(engine, job_id))


@router.get("/live", response_class=EventSourceResponse)
async def watch_job(request: Request, engine: TheEngine, job_id: str) -> AsyncIterator[ServerSentEvent]:
    async def look() -> live_updates.Look:
        overview = await _overview(engine, job_id)
        regions = {name: markup(request, f"job/regions/{name}.html", **overview) for name in _REGIONS}
        return live_updates.Look(regions, is_last=overview["job"].status.has_ended)

    async for event in live_updates.changes(request, look):
        yield event


@router.get("/result.{format}")
async def download_result(engine: TheEngine, job_id: str, format: ExportFormat) -> Response:
    return streamed(await exports.result_file(engine, job_id, format))


@router.get("/answers.{format}")
async def download_answers(engine: TheEngine, job_id: str, format: ExportFormat) -> Response:
    return streamed(await exports.answers_file(engine, job_id, format))


async def _overview(engine: Engine, job_id: str) -> dict[str, Any]:
    now = await progress.of_job(engine, job_id)
    slowest = await progress.slowest(engine, job_id, now.open_round.number) if now.open_round else None
    return {"job": now.job, "progress": now, "chart": chart(now.points), "slowest": slowest}

"""The list of jobs."""

from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from roundwise.engine.reports import job_views
from roundwise.engine.runtime.context import Engine
from roundwise.http.engine import TheEngine
from roundwise.http.parameters import After
from roundwise.jobs.status import Status
from roundwise.jobs.text_fields import NO_NUL
from roundwise.web.admin import live_updates
from roundwise.web.admin.sessions import operator_router
from roundwise.web.rendering import markup, render

router = operator_router()

_JOBS_A_PAGE = 25


async def _query(
    show: Literal["", "attention", "running", "paused", "succeeded", "failed", "cancelled"] = "",
    search: Annotated[str, Query(max_length=200, pattern=NO_NUL)] = "",
    after: After = None,
) -> dict[str, Any]:
    return {"show": show, "search": search.strip(), "after": after}


_Query = Annotated[dict[str, Any], Depends(_query)]


@router.get("/")
async def list_jobs(request: Request, engine: TheEngine, query: _Query) -> Response:
    return render(request, "jobs/list.html", statuses=list(Status), **await _listing(engine, query))


@router.get("/live", response_class=EventSourceResponse)
async def watch_jobs(request: Request, engine: TheEngine, query: _Query) -> AsyncIterator[ServerSentEvent]:
    async def look() -> live_updates.Look:
        return live_updates.Look({"jobs": markup(request, "jobs/table.html", **await _listing(engine, query))})

    async for event in live_updates.changes(request, look):
        yield event


async def _listing(engine: Engine, query: dict[str, Any]) -> dict[str, Any]:
    attention = query["show"] == "attention"
    status = Status(query["show"]) if query["show"] and not attention else None
    page = await job_views.job_page(
        engine, after=query["after"], limit=_JOBS_A_PAGE, status=status, attention=attention, search=query["search"]
    )
    return {"page": page, "query": query}

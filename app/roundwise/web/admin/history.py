"""A job's rounds, tasks, deliveries and events."""

from typing import Any

from fastapi import Request, Response

from roundwise.engine.delivery import outbox
from roundwise.engine.jobs import steering
from roundwise.engine.reports import job_views, progress
from roundwise.engine.rounds import round_plates
from roundwise.http.engine import TheEngine
from roundwise.http.parameters import After, Number
from roundwise.web.admin.sessions import operator_router
from roundwise.web.rendering import redirect, render

router = operator_router("/jobs/{job_id}")

_ROWS = 50


@router.get("/rounds")
async def show_rounds(request: Request, engine: TheEngine, job_id: str, after: After = None) -> Response:
    page = await job_views.round_page(engine, job_id, after=after or 0, limit=_ROWS)
    return render(request, "job/rounds.html", job=await job_views.job(engine, job_id), page=page, after=after)


@router.get("/rounds/{number}")
async def show_round(request: Request, engine: TheEngine, job_id: str, number: Number, after: After = None) -> Response:
    return render(
        request,
        "job/round.html",
        **await _tasks(engine, job_id, number, after),
        round=(await job_views.round_page(engine, job_id, after=number - 1, limit=1)).entries[0],
        slowest=await progress.slowest(engine, job_id, number),
    )


@router.get("/tasks")
async def show_tasks(request: Request, engine: TheEngine, job_id: str, after: After = None) -> Response:
    return render(request, "job/tasks.html", **await _tasks(engine, job_id, None, after), is_known=False)


@router.get("/known")
async def show_known(request: Request, engine: TheEngine, job_id: str, after: After = None) -> Response:
    return render(request, "job/tasks.html", **await _tasks(engine, job_id, 0, after), is_known=True)


async def _tasks(engine: TheEngine, job_id: str, round_number: int | None, after: int | None) -> dict[str, Any]:
    page = await job_views.task_page(engine, job_id, round_number=round_number, after=after or 0, limit=_ROWS)
    wells = await round_plates.wells(engine, job_id, {task.round for task in page.entries} - {0})
    return {"job": await job_views.job(engine, job_id), "page": page, "wells": wells, "after": after}


@router.get("/deliveries")
async def show_deliveries(
    request: Request, engine: TheEngine, job_id: str, after: After = None, resent: After = None
) -> Response:
    page = await job_views.delivery_page(engine, job_id, after=after, limit=_ROWS)
    job = await job_views.job(engine, job_id)
    return render(request, "job/deliveries.html", job=job, page=page, after=after, resent=resent)


@router.post("/deliveries/{number}/resend")
async def resend_delivery(request: Request, engine: TheEngine, job_id: str, number: Number) -> Response:
    await outbox.resend(engine, job_id, number)
    return redirect(request, f"/jobs/{job_id}/deliveries", resent=number)


@router.get("/events")
async def show_events(
    request: Request, engine: TheEngine, job_id: str, after: After = None, resent: After = None
) -> Response:
    page = await job_views.event_page(engine, job_id, after=after or 0, limit=_ROWS)
    job = await job_views.job(engine, job_id)
    return render(request, "job/events.html", job=job, page=page, after=after, resent=resent)


@router.post("/events/{number}/resend")
async def resend_event(request: Request, engine: TheEngine, job_id: str, number: Number) -> Response:
    await steering.resend_event(engine, job_id, number)
    return redirect(request, f"/jobs/{job_id}/events", resent=number)

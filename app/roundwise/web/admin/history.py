"""A job's rounds, tasks, deliveries and events."""

from fastapi import Request, Response

from roundwise.engine.delivery import outbox
from roundwise.engine.jobs import steering
from roundwise.engine.reports import job_views, progress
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
        page=await job_views.task_page(engine, job_id, round_number=number, after=after or 0, limit=_ROWS),
        round=(await job_views.round_page(engine, job_id, after=number - 1, limit=1)).entries[0],
        slowest=await progress.slowest(engine, job_id, number),
        job=await job_views.job(engine, job_id),
        after=after,
    )


@router.get("/tasks")
async def show_tasks(request: Request, engine: TheEngine, job_id: str, after: After = None) -> Response:
    page = await job_views.task_page(engine, job_id, after=after or 0, limit=_ROWS)
    return render(request, "job/tasks.html", job=await job_views.job(engine, job_id), page=page, after=after)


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

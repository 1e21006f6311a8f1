"""A job's rounds, tasks, deliveries and events."""

from fastapi import APIRouter, Depends

from roundwise.api import guards
from roundwise.engine.delivery import outbox
from roundwise.engine.jobs import steering
from roundwise.engine.reports import job_views
from roundwise.http.engine import TheEngine
from roundwise.http.parameters import After, Limit, Number
from roundwise.jobs.views import DeliveryView, EventView, JobView, Page, RoundView, TaskView

router = APIRouter(prefix="/jobs/{job_id}", tags=["history"], dependencies=[Depends(guards.admin)])


@router.get("/rounds")
async def list_rounds(engine: TheEngine, job_id: str, after: After = None, limit: Limit = 100) -> Page[RoundView]:
    return await job_views.round_page(engine, job_id, after=after or 0, limit=limit)


@router.post("/rounds/{number}/close")
async def close_round(engine: TheEngine, job_id: str, number: Number) -> JobView:
    """Goes on without the answers that the round still lacks."""
    await steering.close_round(engine, job_id, number)
    return await job_views.job(engine, job_id)


@router.get("/rounds/{number}/tasks")
async def list_round_tasks(
    engine: TheEngine, job_id: str, number: Number, after: After = None, limit: Limit = 100
) -> Page[TaskView]:
    """One round's tasks, with their answers."""
    return await job_views.task_page(engine, job_id, round_number=number, after=after or 0, limit=limit)


@router.get("/tasks")
async def list_tasks(engine: TheEngine, job_id: str, after: After = None, limit: Limit = 100) -> Page[TaskView]:
    """All the job's tasks, with their answers."""
    return await job_views.task_page(engine, job_id, after=after or 0, limit=limit)


@router.get("/known")
async def list_known(engine: TheEngine, job_id: str, after: After = None, limit: Limit = 100) -> Page[TaskView]:
    """Earlier measurements and reused answers, as the tasks of a round 0."""
    return await job_views.task_page(engine, job_id, round_number=0, after=after or 0, limit=limit)


@router.get("/deliveries")
async def list_deliveries(
    engine: TheEngine, job_id: str, after: After = None, limit: Limit = 100
) -> Page[DeliveryView]:
    """The newest first."""
    return await job_views.delivery_page(engine, job_id, after=after, limit=limit)


@router.post("/deliveries/{number}/resend", status_code=204)
async def resend_delivery(engine: TheEngine, job_id: str, number: Number) -> None:
    """Sends the delivery's open tasks now."""
    await outbox.resend(engine, job_id, number)


@router.get("/events")
async def list_events(engine: TheEngine, job_id: str, after: After = None, limit: Limit = 100) -> Page[EventView]:
    return await job_views.event_page(engine, job_id, after=after or 0, limit=limit)


@router.post("/events/{number}/resend", status_code=204)
async def resend_event(engine: TheEngine, job_id: str, number: Number) -> None:
    """Notifies the job's owner of the event again."""
    await steering.resend_event(engine, job_id, number)

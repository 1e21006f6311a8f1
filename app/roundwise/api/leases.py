"""Where a queue's workers get their tasks."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import Field, StrictBool
from pydantic_core import to_json

from oracle_adapters.fields import Strict
from oracle_adapters.sets import on_the_wire
from roundwise.api import guards
from roundwise.api.json_bodies import JsonBody
from roundwise.engine.workers import leasing
from roundwise.engine.workers.leasing import Reason
from roundwise.http.engine import TheEngine
from roundwise.jobs.limits import MAX_LEASE_SECONDS, MAX_LEASE_TASKS
from roundwise.jobs.status import Status
from roundwise.jobs.text_fields import Text, WorkerName
from roundwise.jobs.views import View

router = APIRouter(prefix="/jobs/{job_id}", tags=["queue"], dependencies=[Depends(guards.worker)])

_STEP_WAIT_SECONDS = 0.25
"""Most steps take less. Workers who asked again and again meanwhile would take the processor from the step."""

Seconds = Annotated[float, Field(ge=0.1, le=MAX_LEASE_SECONDS, strict=True)]


class LeaseRequest(Strict):
    worker: WorkerName | None = None
    """Without a name there is no cap on tasks, and a noisy job may give the same set again."""
    limit: int = Field(100, ge=1, strict=True)
    """The most tasks wanted. The reply may hold fewer, even if more are free."""
    lease_seconds: Seconds = 600
    compact: StrictBool = False
    """Gives each set as a base and a change."""


class HeldTasks(Strict):
    worker: WorkerName | None = None
    task_ids: list[str] = Field(max_length=MAX_LEASE_TASKS)


class Renewal(HeldTasks):
    lease_seconds: Seconds = 600


class Release(HeldTasks):
    skip: StrictBool = False
    """This worker is not offered these sets again."""


class Failure(Strict):
    error: Text


class LeasedTask(View):
    """Has `items`, or two `sets` to compare. A compact set has `base` and one of `add`, `remove` and `prefix`."""

    id: str
    round: int
    items: list[str] | None = None
    sets: list[list[str]] | None = None
    base: int | None = None
    add: str | None = None
    remove: str | None = None
    prefix: int | None = None


class LeaseReply(View):
    tasks: list[LeasedTask]
    bases: list[list[str]] | None = None
    reason: Reason | None
    """Why there are no tasks."""
    status: Status


class Held(View):
    tasks: int
    """How many of the tasks were still open, and this worker's."""


@router.post("/leases", response_model=LeaseReply)
async def lease_tasks(
    request: Request, engine: TheEngine, job_id: str, body: Annotated[LeaseRequest, Depends(JsonBody(LeaseRequest))]
) -> Response:
    limit = min(body.limit, MAX_LEASE_TASKS)
    ask = partial(
        leasing.lease, engine, job_id, body.worker, limit=limit, seconds=body.lease_seconds, compact=body.compact
    )
    step = engine.steps.next_of(job_id)
    lease = await ask()
    has_news = lease.reason is Reason.NEXT_ROUND and await step.comes_within(_STEP_WAIT_SECONDS)
    # Tasks leased to someone who has left would be out of reach until the lease expired.
    if has_news and not await request.is_disconnected():
        lease = await ask()
    tasks = on_the_wire(lease.tasks, lease.definition.ids, compact=body.compact, round=lease.job.rounds)
    # Written directly: passing a million ids through the model would double the cost of a lease.
    return Response(
        to_json(tasks | {"reason": lease.reason, "status": lease.job.status}), media_type="application/json"
    )


@router.post("/leases/renew")
async def renew_leases(engine: TheEngine, job_id: str, body: Annotated[Renewal, Depends(JsonBody(Renewal))]) -> Held:
    return Held(tasks=await leasing.renew(engine, job_id, body.worker, body.task_ids, body.lease_seconds))


@router.post("/leases/release")
async def release_leases(engine: TheEngine, job_id: str, body: Annotated[Release, Depends(JsonBody(Release))]) -> Held:
    """Frees tasks for other workers."""
    return Held(tasks=await leasing.release(engine, job_id, body.worker, body.task_ids, skip=body.skip))


@router.post("/failures", status_code=204)
async def report_failure(engine: TheEngine, job_id: str, body: Annotated[Failure, Depends(JsonBody(Failure))]) -> None:
    """Pauses the job, because a set cannot be scored."""
    await leasing.report_failure(engine, job_id, body.error)

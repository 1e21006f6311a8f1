"""Creating, reading and steering jobs."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from pydantic import Field

from oracle_adapters.fields import Strict
from roundwise.api import guards
from roundwise.api.json_bodies import JsonBody
from roundwise.engine.jobs import access_tokens, creation, steering
from roundwise.engine.reports import job_views
from roundwise.http.engine import TheEngine
from roundwise.http.parameters import After, IdempotencyKey, Limit
from roundwise.jobs.limits import MAX_JOB_BYTES
from roundwise.jobs.plans import Plan
from roundwise.jobs.reruns import Rerun
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.status import Action, Status
from roundwise.jobs.text_fields import NO_NUL
from roundwise.jobs.views import CreatedJob, JobView, Page, View

router = APIRouter(tags=["jobs"], dependencies=[Depends(guards.admin)])

Spec = Annotated[JobSpec, Depends(JsonBody(JobSpec, MAX_JOB_BYTES))]


class Correction(Strict):
    """Only the settings that change."""

    oracle: dict[str, Any] = Field(default_factory=dict)
    notify: dict[str, Any] = Field(default_factory=dict)


class WorkerToken(View):
    worker_token: str


@router.post("/plans")
async def plan_job(engine: TheEngine, spec: Spec) -> Plan:
    """The most that a job can take, without creating it or asking its oracle."""
    return await creation.plan(engine, spec)


@router.post("/jobs", status_code=201)
async def create_job(
    engine: TheEngine,
    spec: Spec,
    response: Response,
    idempotency_key: IdempotencyKey = None,
) -> CreatedJob:
    """A repeated `Idempotency-Key` gives the first job again."""
    job = await creation.create(engine, spec, idempotency_key or None)
    response.headers["location"] = engine.url(f"/api/v1/jobs/{job.id}")
    return job


@router.get("/jobs")
async def list_jobs(
    engine: TheEngine,
    status: Status | None = None,
    attention: Annotated[bool, Query(description="Only the jobs that need their operator.")] = False,
    search: Annotated[str, Query(max_length=200, pattern=NO_NUL, description="Part of a name, or an id.")] = "",
    after: After = None,
    limit: Limit = 50,
) -> Page[JobView]:
    """The newest first."""
    return await job_views.job_page(engine, after=after, limit=limit, status=status, attention=attention, search=search)


@router.get("/jobs/{job_id}")
async def get_job(engine: TheEngine, job_id: str) -> JobView:
    return await job_views.job(engine, job_id)


@router.patch("/jobs/{job_id}")
async def correct_job(
    engine: TheEngine, job_id: str, correction: Annotated[Correction, Depends(JsonBody(Correction))]
) -> JobView:
    """Corrects an address, a secret or a time-out. Tasks that went to an old address are sent again."""
    await steering.correct(engine, job_id, correction.oracle, correction.notify)
    return await job_views.job(engine, job_id)


@router.delete("/jobs/{job_id}", status_code=204)
async def delete_job(engine: TheEngine, job_id: str) -> None:
    """Deletes a job, whatever its status, with all its answers."""
    await steering.delete(engine, job_id)


@router.post("/jobs/{job_id}/pause")
async def pause_job(engine: TheEngine, job_id: str) -> JobView:
    """Hands out no more tasks. Answers are still taken."""
    return await _act(engine, job_id, Action.PAUSE)


@router.post("/jobs/{job_id}/resume")
async def resume_job(engine: TheEngine, job_id: str) -> JobView:
    return await _act(engine, job_id, Action.RESUME)


@router.post("/jobs/{job_id}/finish")
async def finish_job(engine: TheEngine, job_id: str) -> JobView:
    """Ends with the best k items so far. If they have no score yet, that takes one last, small round."""
    return await _act(engine, job_id, Action.FINISH)


@router.post("/jobs/{job_id}/cancel")
async def cancel_job(engine: TheEngine, job_id: str) -> JobView:
    """Ends without a result. The answers are kept."""
    return await _act(engine, job_id, Action.CANCEL)


@router.post("/jobs/{job_id}/reruns", status_code=201)
async def rerun_job(
    engine: TheEngine,
    job_id: str,
    rerun: Annotated[Rerun, Depends(JsonBody(Rerun, MAX_JOB_BYTES))],
    idempotency_key: IdempotencyKey = None,
) -> CreatedJob:
    """Creates a job like this one, which starts from all its answers."""
    changes = {name: value for name, value in rerun if value is not None}
    return await creation.create_again(engine, job_id, changes, idempotency_key or None)


@router.post("/jobs/{job_id}/worker-token")
async def replace_worker_token(engine: TheEngine, job_id: str) -> WorkerToken:
    """Revokes the job's worker token, and gives a new one."""
    return WorkerToken(worker_token=await access_tokens.replace_worker_token(engine, job_id))


async def _act(engine: TheEngine, job_id: str, action: Action) -> JobView:
    await steering.act(engine, job_id, action)
    return await job_views.job(engine, job_id)

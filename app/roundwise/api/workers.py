"""A job's invite links and its workers."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.responses import StreamingResponse

from roundwise.api import guards
from roundwise.api.json_bodies import JsonBody
from roundwise.engine.reports.exports import ExportFormat
from roundwise.engine.workers import blocking, invites, worker_table
from roundwise.http.downloads import streamed
from roundwise.http.engine import TheEngine
from roundwise.http.parameters import After, Limit
from roundwise.jobs.views import Page
from roundwise.jobs.worker_views import Blocking, CreatedInvite, InviteView, NamedWorker, WorkerView

router = APIRouter(prefix="/jobs/{job_id}", tags=["crowd"], dependencies=[Depends(guards.admin)])

Named = Annotated[NamedWorker, Depends(JsonBody(NamedWorker))]


@router.post("/invites", status_code=201)
async def create_invite(engine: TheEngine, job_id: str) -> CreatedInvite:
    """A link to the workers' page, for any number of people."""
    return await invites.create(engine, job_id)


@router.get("/invites")
async def list_invites(engine: TheEngine, job_id: str) -> Page[InviteView]:
    """Without the links themselves, which are not stored."""
    return Page(entries=await invites.of_job(engine, job_id), next=None)


@router.delete("/invites/{invite_id}", status_code=204)
async def revoke_invite(engine: TheEngine, job_id: str, invite_id: str) -> None:
    """The answers that came through the link stay."""
    await invites.revoke(engine, job_id, invite_id)


@router.get("/workers")
async def list_workers(engine: TheEngine, job_id: str, after: After = None, limit: Limit = 100) -> Page[WorkerView]:
    """In the order of their coming."""
    return await worker_table.page(engine, job_id, after=after or 0, limit=limit)


@router.get(
    "/workers.{format}",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/csv": {}, "application/json": {}}}},
)
async def export_workers(engine: TheEngine, job_id: str, format: ExportFormat) -> Response:
    """The whole table, for paying them."""
    return streamed(await worker_table.workers_file(engine, job_id, format))


@router.post("/workers/block")
async def block_worker(engine: TheEngine, job_id: str, body: Named) -> Blocking:
    """Frees their tasks, and asks again what they answered in the open round, as far as the budget allows."""
    return await blocking.block(engine, job_id, body.worker)


@router.post("/workers/unblock", status_code=204)
async def unblock_worker(engine: TheEngine, job_id: str, body: Named) -> None:
    """What was withdrawn stays withdrawn."""
    await blocking.unblock(engine, job_id, body.worker)

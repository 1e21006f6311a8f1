"""The operator's view of a job's workers and invite links."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.engine import blocking, invites, reports, roster
from app.engine.context import Engine
from app.engine.exports import ExportFormat
from app.jobs.crowd import Blocking, CreatedInvite, NamedWorker
from app.jobs.errors import Invalid
from app.jobs.validation import quoted, validated
from app.web.forms import Form
from app.web.rendering import TheEngine, redirect, render, streamed
from app.web.sessions import OperatorForm, operator_router

router = operator_router("/jobs/{job_id}")

After = Annotated[int, Query(ge=0, lt=2**31)]


@router.get("/workers")
async def show_workers(request: Request, engine: TheEngine, job_id: str, after: After = 0, block: str = "") -> Response:
    """With `block`, asks before blocking that worker."""
    return await _page(request, engine, job_id, after, to_block=block)


@router.post("/workers")
async def change_workers(
    request: Request, engine: TheEngine, job_id: str, form: OperatorForm, after: After = 0
) -> Response:
    """A new link and the outcome of a blocking are not stored, so they come in the reply itself."""
    match form["intent"]:
        case "invite":
            return await _page(request, engine, job_id, after, invite=await invites.create(engine, job_id))
        case "block":
            outcome = await blocking.block(engine, job_id, _worker(form))
            return await _page(request, engine, job_id, after, blocked=outcome)
        case "revoke":
            await invites.revoke(engine, job_id, form["invite"])
        case "unblock":
            await blocking.unblock(engine, job_id, _worker(form))
        case other:
            raise Invalid(f"intent is {quoted(other)}, which this page does not know.")
    return redirect(request, f"/jobs/{job_id}/workers", after=after or None)


@router.get("/workers.{format}")
async def download_workers(engine: TheEngine, job_id: str, format: ExportFormat) -> Response:
    return streamed(await roster.workers_file(engine, job_id, format))


def _worker(form: Form) -> str:
    # Not stripped: space around a name is part of it.
    return validated(NamedWorker, {"worker": form.fields.get("worker")}).worker


async def _page(
    request: Request,
    engine: Engine,
    job_id: str,
    after: int,
    *,
    invite: CreatedInvite | None = None,
    to_block: str = "",
    blocked: Blocking | None = None,
) -> Response:
    return render(
        request,
        "crowd/workers.html",
        job=await reports.job(engine, job_id),
        invites=await invites.of_job(engine, job_id),
        workers=await roster.page(engine, job_id, after=after),
        after=after,
        invite=invite,
        to_block=to_block,
        blocked=blocked,
    )

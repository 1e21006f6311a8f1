"""The operator's view of a job's workers and invite links."""

from fastapi import Request, Response

from roundwise.engine.reports import job_views
from roundwise.engine.reports.exports import ExportFormat
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import blocking, invites, worker_table
from roundwise.http.downloads import streamed
from roundwise.http.engine import TheEngine
from roundwise.http.parameters import After
from roundwise.jobs.errors import Invalid
from roundwise.jobs.validation import quoted, validated
from roundwise.jobs.worker_views import Blocking, CreatedInvite, NamedWorker
from roundwise.web.admin.sessions import OperatorForm, operator_router
from roundwise.web.forms import Form
from roundwise.web.rendering import redirect, render

router = operator_router("/jobs/{job_id}")


@router.get("/workers")
async def show_workers(
    request: Request, engine: TheEngine, job_id: str, after: After = None, block: str = ""
) -> Response:
    """With `block`, asks before blocking that worker."""
    return await _page(request, engine, job_id, after, to_block=block)


@router.post("/workers")
async def change_workers(
    request: Request, engine: TheEngine, job_id: str, form: OperatorForm, after: After = None
) -> Response:
    """A new link and the outcome of a blocking are not stored, so they come in the reply itself."""
    match form["intent"]:
        case "invite":
            return await with_new_invite(request, engine, job_id, after)
        case "block":
            outcome = await blocking.block(engine, job_id, _worker(form))
            return await _page(request, engine, job_id, after, blocked=outcome)
        case "revoke":
            await invites.revoke(engine, job_id, form["invite"])
        case "unblock":
            await blocking.unblock(engine, job_id, _worker(form))
        case other:
            raise Invalid(f"intent is {quoted(other)}, which this page does not know.")
    return redirect(request, f"/jobs/{job_id}/workers", after=after)


@router.get("/workers.{format}")
async def download_workers(engine: TheEngine, job_id: str, format: ExportFormat) -> Response:
    return streamed(await worker_table.workers_file(engine, job_id, format))


async def with_new_invite(request: Request, engine: Engine, job_id: str, after: int | None = None) -> Response:
    return await _page(request, engine, job_id, after, invite=await invites.create(engine, job_id))


def _worker(form: Form) -> str:
    # Not stripped: space around a name is part of it.
    return validated(NamedWorker, {"worker": form.fields.get("worker")}).worker


async def _page(
    request: Request,
    engine: Engine,
    job_id: str,
    after: int | None,
    *,
    invite: CreatedInvite | None = None,
    to_block: str = "",
    blocked: Blocking | None = None,
) -> Response:
    origin = f"{request.url.scheme}://{request.url.netloc}"
    return render(
        request,
        "job/workers.html",
        job=await job_views.job(engine, job_id),
        invites=await invites.of_job(engine, job_id),
        workers=await worker_table.page(engine, job_id, after=after or 0),
        after=after,
        invite=invite,
        reached_at=None if invites.is_local(origin) else origin,
        to_block=to_block,
        blocked=blocked,
    )

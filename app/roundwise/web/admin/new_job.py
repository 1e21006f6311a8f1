"""Making a job.

Each button posts the whole form, and static/forms.js shows the reply inside it. So the browser keeps the file, the
secrets and all other input through any error, and the server neither stores a draft nor sends a secret back.
"""

import asyncio
import hashlib
import secrets
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response

from roundwise.engine.delivery import oracle_test
from roundwise.engine.jobs import creation
from roundwise.http.engine import TheEngine, engine_of
from roundwise.jobs.views import CreatedJob
from roundwise.web.admin import items_form, job_form, measurements_form, rule_builder, workers_tab
from roundwise.web.admin.sessions import OperatorForm, operator_router
from roundwise.web.forms import Form
from roundwise.web.rendering import link, redirect, render

router = operator_router("/jobs/new")


@router.get("")
async def show_form(request: Request, engine: TheEngine, example: bool = False) -> Response:
    has_llm = bool(engine.settings.llm_url)
    steps: dict[str, Any] = {"items": items_form, "form": job_form, "lab": measurements_form}
    return render(request, "new/form.html", **steps, example=example, has_llm=has_llm, nonce=secrets.token_hex())


@router.post("/preview")
async def preview_items(request: Request, form: OperatorForm) -> Response:
    preview = await asyncio.to_thread(items_form.preview_of, form)
    given = {control.path: form[items_form.PREFIX + control.path] for control in preview.lists}
    status = HTTPStatus.UNPROCESSABLE_ENTITY if preview.error else HTTPStatus.OK
    return render(request, "new/preview.html", status=status, preview=preview, given=given, ticked=form.fields)


@router.post("/known")
async def preview_known(request: Request, form: OperatorForm) -> Response:
    read = await asyncio.to_thread(lambda: measurements_form.known_in(form, items_form.items_in(form).items))
    return render(request, "new/known_preview.html", **read._asdict())


@router.post("/rule")
async def add_rule(request: Request, form: OperatorForm) -> Response:
    choices = await asyncio.to_thread(lambda: rule_builder.choices_for(items_form.items_in(form).items))
    prefix = f"rules.{secrets.token_hex(4)}."
    return render(request, "new/rule.html", choices=choices, prefix=prefix, bounds=rule_builder.BOUNDS)


@router.post("/trial")
async def try_oracle(request: Request, engine: TheEngine, form: OperatorForm) -> Response:
    spec = await asyncio.to_thread(job_form.job_in, form, k=1, rules=[])
    return render(request, "new/trial.html", trial=await oracle_test.try_oracle(engine, spec))


@router.post("/plan")
async def plan_job(request: Request, engine: TheEngine, form: OperatorForm) -> Response:
    spec = await asyncio.to_thread(job_form.job_in, form)
    return render(request, "new/plan.html", plan=await creation.plan(engine, spec), job=spec, count=len(spec.items))


@router.post("")
async def start_job(request: Request, engine: TheEngine, form: OperatorForm) -> Response:
    spec = await asyncio.to_thread(job_form.job_in, form)
    job = await creation.create(engine, spec, await asyncio.to_thread(idempotency_key, form))
    return await invited(request, job) if form["scorer"] == "people" else created(request, job)


async def invited(request: Request, job: CreatedJob) -> Response:
    """All that a job for people still needs is a link."""
    response = await workers_tab.with_new_invite(request, engine_of(request), job.id)
    response.status_code, response.headers["location"] = HTTPStatus.CREATED, link(request, f"/jobs/{job.id}")
    return response


def created(request: Request, job: CreatedJob) -> Response:
    """A queue's worker token can be shown only now, so it comes in the reply rather than after a redirect."""
    if job.oracle["kind"] != "queue":
        return redirect(request, f"/jobs/{job.id}")
    if job.is_measured:
        return redirect(request, f"/jobs/{job.id}/sheet")
    server = engine_of(request).settings.public_url
    response = render(
        request, "job/token.html", status=HTTPStatus.CREATED, job=job, token=job.worker_token, server=server
    )
    response.headers["location"] = link(request, f"/jobs/{job.id}")
    return response


def idempotency_key(form: Form) -> str:
    """Sending the form twice makes one job. Changing it, or loading it anew for another nonce, makes a second."""
    digest = hashlib.sha256(ascii(form.fields).encode())
    for uploads in form.all_files.values():
        for upload in uploads:
            digest.update(upload.content)
    return f"page-{digest.hexdigest()}"

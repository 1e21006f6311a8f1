"""What the operator does to a job. Whatever cannot be undone is confirmed on a page of its own first."""

import secrets
from dataclasses import replace
from typing import Any, Literal

from fastapi import Request, Response

from roundwise.engine.jobs import access_tokens, creation, steering
from roundwise.engine.reports import job_views
from roundwise.http.engine import TheEngine
from roundwise.http.parameters import Number
from roundwise.jobs.status import Action, Status
from roundwise.jobs.views import JobView
from roundwise.web.admin import job_form, rule_builder
from roundwise.web.admin.form_controls import Input, inputs_of, read
from roundwise.web.admin.new_job import created, idempotency_key, invited
from roundwise.web.admin.sessions import OperatorForm, operator_router
from roundwise.web.rendering import redirect, render
from roundwise.web.template_filters import setting

router = operator_router("/jobs/{job_id}")

_RERUN = [
    *job_form.CHOICE,
    *job_form.BUDGET,
    Input("add", "Items to add", "lines", "One id a line. A withdrawn item comes back."),
    Input("drop", "Items to drop", "lines", "One id a line. Their answers still inform the new job."),
]


@router.get("/actions/{action}")
async def confirm_action(
    request: Request, engine: TheEngine, job_id: str, action: Literal["finish", "cancel", "delete"]
) -> Response:
    return render(request, "job/confirm.html", job=await job_views.job(engine, job_id), action=action)


@router.post("/actions/delete")
async def delete_job(request: Request, engine: TheEngine, job_id: str) -> Response:
    await steering.delete(engine, job_id)
    return redirect(request, "/")


@router.post("/actions/{action}")
async def act_on_job(request: Request, engine: TheEngine, job_id: str, action: Action) -> Response:
    await steering.act(engine, job_id, action)
    return redirect(request, f"/jobs/{job_id}")


@router.get("/rounds/{number}/close")
async def confirm_closing(request: Request, engine: TheEngine, job_id: str, number: Number) -> Response:
    return render(request, "job/confirm.html", job=await job_views.job(engine, job_id), action="close", number=number)


@router.post("/rounds/{number}/close")
async def close_round(request: Request, engine: TheEngine, job_id: str, number: Number) -> Response:
    await steering.close_round(engine, job_id, number)
    return redirect(request, f"/jobs/{job_id}")


@router.get("/again")
async def show_rerun(request: Request, engine: TheEngine, job_id: str) -> Response:
    job = await job_views.job(engine, job_id)
    return render(request, "job/again.html", job=job, inputs=_RERUN, rules=rule_builder, nonce=secrets.token_hex())


@router.post("/again")
async def rerun_job(request: Request, engine: TheEngine, job_id: str, form: OperatorForm) -> Response:
    changes: dict[str, Any] = {"budget": {}} | read(form, _RERUN)
    if form["has_limits"]:
        rules = rule_builder.with_new_limits((await job_views.job(engine, job_id)).rules, form)
        changes |= {"rules": rules, "min_k": None} | read(form, [rule_builder.MIN_K])
    job = await creation.create_again(engine, job_id, changes, idempotency_key(form))
    return await invited(request, job) if job.question and job.oracle["kind"] == "queue" else created(request, job)


@router.get("/settings")
async def show_settings(request: Request, engine: TheEngine, job_id: str, saved: bool = False) -> Response:
    job = await job_views.job(engine, job_id)
    return render(request, "job/settings.html", job=job, saved=saved, oracle=_correctable(job), notify=job_form.NOTIFY)


@router.post("/settings")
async def correct_job(request: Request, engine: TheEngine, job_id: str, form: OperatorForm) -> Response:
    job = await job_views.job(engine, job_id)
    oracle, notify = read(form, _correctable(job), "oracle."), read(form, job_form.NOTIFY).get("notify", {})
    await steering.correct(engine, job_id, oracle, notify)
    if form["then"] == "resume" and job.status is Status.PAUSED:
        return await act_on_job(request, engine, job_id, Action.RESUME)
    return redirect(request, f"/jobs/{job_id}/settings", saved="true")


@router.post("/worker-token")
async def replace_worker_token(request: Request, engine: TheEngine, job_id: str) -> Response:
    token, job = await access_tokens.replace_worker_token(engine, job_id), await job_views.job(engine, job_id)
    return render(request, "job/token.html", job=job, token=token, server=engine.settings.public_url)


def _correctable(job: JobView) -> list[Input]:
    """The oracle's settings that may change. One that is left empty stays as it is."""
    model = job_form.ORACLES[job.oracle["kind"]]
    return [
        replace(control, default=setting(job.oracle.get(control.path)))
        for control in inputs_of(model)
        if control.path not in model.fixed_settings
    ]

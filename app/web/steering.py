"""What the operator does to a job. Whatever cannot be undone is confirmed on a page of its own first."""

import secrets
from dataclasses import replace
from typing import Any, Literal

from fastapi import Request, Response

from app.engine import access, control, creating, reports
from app.jobs.status import Action, Status
from app.jobs.views import JobView
from app.web import job_form
from app.web.inputs import Input, inputs_of, read
from app.web.new_job import created, idempotency_key
from app.web.parameters import Number
from app.web.rendering import TheEngine, redirect, render
from app.web.sessions import OperatorForm, operator_router
from app.web.wording import setting

router = operator_router("/jobs/{job_id}")

_RERUN = [*job_form.CHOICE, *job_form.BUDGET]


@router.get("/actions/{action}")
async def confirm_action(
    request: Request, engine: TheEngine, job_id: str, action: Literal["finish", "cancel", "delete"]
) -> Response:
    return render(request, "job/confirm.html", job=await reports.job(engine, job_id), action=action)


@router.post("/actions/delete")
async def delete_job(request: Request, engine: TheEngine, job_id: str) -> Response:
    await control.delete(engine, job_id)
    return redirect(request, "/")


@router.post("/actions/{action}")
async def act_on_job(request: Request, engine: TheEngine, job_id: str, action: Action) -> Response:
    await control.act(engine, job_id, action)
    return redirect(request, f"/jobs/{job_id}")


@router.get("/rounds/{number}/close")
async def confirm_closing(request: Request, engine: TheEngine, job_id: str, number: Number) -> Response:
    return render(request, "job/confirm.html", job=await reports.job(engine, job_id), action="close", number=number)


@router.post("/rounds/{number}/close")
async def close_round(request: Request, engine: TheEngine, job_id: str, number: Number) -> Response:
    await control.close_round(engine, job_id, number)
    return redirect(request, f"/jobs/{job_id}")


@router.get("/again")
async def show_rerun(request: Request, engine: TheEngine, job_id: str) -> Response:
    job = await reports.job(engine, job_id)
    return render(request, "job/again.html", job=job, inputs=_RERUN, nonce=secrets.token_hex())


@router.post("/again")
async def rerun_job(request: Request, engine: TheEngine, job_id: str, form: OperatorForm) -> Response:
    changes: dict[str, Any] = {"budget": {}} | read(form, _RERUN)
    return created(request, await creating.create_again(engine, job_id, changes, idempotency_key(form)))


@router.get("/settings")
async def show_settings(request: Request, engine: TheEngine, job_id: str, saved: bool = False) -> Response:
    job = await reports.job(engine, job_id)
    return render(request, "job/settings.html", job=job, saved=saved, oracle=_correctable(job), notify=job_form.NOTIFY)


@router.post("/settings")
async def correct_job(request: Request, engine: TheEngine, job_id: str, form: OperatorForm) -> Response:
    job = await reports.job(engine, job_id)
    oracle, notify = read(form, _correctable(job), "oracle."), read(form, job_form.NOTIFY).get("notify", {})
    await control.correct(engine, job_id, oracle, notify)
    if form["then"] == "resume" and job.status is Status.PAUSED:
        return await act_on_job(request, engine, job_id, Action.RESUME)
    return redirect(request, f"/jobs/{job_id}/settings", saved="true")


@router.post("/worker-token")
async def replace_worker_token(request: Request, engine: TheEngine, job_id: str) -> Response:
    token, job = await access.replace_worker_token(engine, job_id), await reports.job(engine, job_id)
    return render(request, "job/token.html", job=job, token=token, server=engine.settings.public_url)


def _correctable(job: JobView) -> list[Input]:
    """The oracle's settings that may change. One that is left empty stays as it is."""
    model = job_form.ORACLES[job.oracle["kind"]]
    return [
        replace(control, default=setting(job.oracle.get(control.path)))
        for control in inputs_of(model)
        if control.path not in model.fixed_settings
    ]

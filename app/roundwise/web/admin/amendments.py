"""Correcting an answer, and withdrawing items."""

from typing import Any

from fastapi import Request, Response

from roundwise.engine.jobs import amendments
from roundwise.engine.reports import job_views
from roundwise.http.engine import TheEngine
from roundwise.jobs.amendments import AnswerCorrection, Withdrawal
from roundwise.jobs.errors import Invalid
from roundwise.jobs.validation import validated
from roundwise.web.admin.form_controls import Input, read
from roundwise.web.admin.sessions import OperatorForm, operator_router
from roundwise.web.forms import Form
from roundwise.web.rendering import redirect, render

router = operator_router("/jobs/{job_id}")

_VALUE = Input("value", "The right score", "number")
_REASON = Input("reason", "Why", hint="For the job’s history.")
_IDS = Input("items", "Items to withdraw", "lines", "One id a line.")
_MOST_TICK_BOXES = 100


@router.get("/tasks/{task_id}")
async def show_correction(request: Request, engine: TheEngine, job_id: str, task_id: str) -> Response:
    job, task = await job_views.job(engine, job_id), await job_views.task(engine, job_id, task_id)
    return render(request, "job/correct.html", job=job, task=task, value=_VALUE, reason=_REASON)


@router.post("/tasks/{task_id}")
async def correct_answer(
    request: Request, engine: TheEngine, job_id: str, task_id: str, form: OperatorForm
) -> Response:
    correction = validated(AnswerCorrection, {"task_id": task_id} | _outcome(form) | read(form, [_REASON]))
    await amendments.correct_answer(engine, job_id, correction)
    return redirect(request, f"/jobs/{job_id}/events")


def _outcome(form: Form) -> dict[str, Any]:
    match form["outcome"]:
        case "failed":
            return {"failed": form["reason"] or "marked as failed"}
        case "void":
            return {"void": True}
        case "first" | "second" | "neither" as side:
            return {"best": {"first": 0, "second": 1}.get(side)}
        case "picked":
            return {"picked": form.ticked("picked")}
    if not (score := read(form, [_VALUE])):
        raise Invalid("value is required: enter the right score.")
    return score


@router.get("/withdraw")
async def show_withdrawal(request: Request, engine: TheEngine, job_id: str) -> Response:
    job = await job_views.job(engine, job_id)
    cards = await job_views.cards(engine, job_id) if job.item_count <= _MOST_TICK_BOXES else []
    return render(request, "job/withdraw.html", job=job, cards=cards, ids=_IDS, reason=_REASON)


@router.post("/withdraw")
async def withdraw_items(request: Request, engine: TheEngine, job_id: str, form: OperatorForm) -> Response:
    if not (fields := {"items": form.ticked("item")} | read(form, [_IDS, _REASON]))["items"]:
        raise Invalid("Choose the items to withdraw.")
    await amendments.withdraw_items(engine, job_id, validated(Withdrawal, fields))
    return redirect(request, f"/jobs/{job_id}/events")

"""Changing a job's inputs after the fact."""

from typing import Annotated

from fastapi import APIRouter, Depends

from roundwise.api import guards
from roundwise.api.json_bodies import JsonBody
from roundwise.engine.jobs import amendments
from roundwise.engine.reports import job_views
from roundwise.http.engine import TheEngine
from roundwise.jobs.amendments import AnswerCorrection, Withdrawal
from roundwise.jobs.views import JobView

router = APIRouter(prefix="/jobs/{job_id}", tags=["jobs"], dependencies=[Depends(guards.admin)])


@router.post("/corrections")
async def correct_answer(
    engine: TheEngine, job_id: str, correction: Annotated[AnswerCorrection, Depends(JsonBody(AnswerCorrection))]
) -> JobView:
    """Replaces or voids a stored answer, also in a job that has ended. The job's events keep the old one."""
    await amendments.correct_answer(engine, job_id, correction)
    return await job_views.job(engine, job_id)


@router.post("/items/withdraw")
async def withdraw_items(
    engine: TheEngine, job_id: str, withdrawal: Annotated[Withdrawal, Depends(JsonBody(Withdrawal))]
) -> JobView:
    """Withdraws the open tasks that hold these items. No later task holds them, nor does the result."""
    await amendments.withdraw_items(engine, job_id, withdrawal)
    return await job_views.job(engine, job_id)

"""A job's overview."""

from fastapi import Request, Response

from app.engine import reports
from app.web.rendering import TheEngine, render
from app.web.sessions import operator_router

router = operator_router("/jobs/{job_id}")


@router.get("")
async def show_job(request: Request, engine: TheEngine, job_id: str) -> Response:
    return render(request, "job/layout.html", job=await reports.job(engine, job_id))

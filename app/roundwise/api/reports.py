"""A job's report, and the links that share it."""

from fastapi import APIRouter, Depends, Response

from roundwise.api import guards
from roundwise.engine.reports import job_report, report_links
from roundwise.http.downloads import streamed
from roundwise.http.engine import TheEngine
from roundwise.jobs.report.view import Report, ReportLink

router = APIRouter(prefix="/jobs/{job_id}", tags=["report"], dependencies=[Depends(guards.admin)])


@router.get("/report")
async def get_report(engine: TheEngine, job_id: str) -> Report:
    """Explains the best set from the answers so far. It asks nothing of the oracle."""
    return await job_report.of_job(engine, job_id)


@router.get("/report.html", response_class=Response, responses={200: {"content": {"text/html": {}}}})
async def download_report(engine: TheEngine, job_id: str) -> Response:
    """The same as one printable file, which opens without the server."""
    return streamed(await job_report.report_file(engine, job_id))


@router.post("/report/links", status_code=201)
async def share_report(engine: TheEngine, job_id: str) -> ReportLink:
    """A new read-only link to the report. Earlier ones go on working."""
    return await report_links.create(engine, job_id)


@router.delete("/report/links", status_code=204)
async def revoke_report_links(engine: TheEngine, job_id: str) -> None:
    """All of them."""
    await report_links.revoke_all(engine, job_id)

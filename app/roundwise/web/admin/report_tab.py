"""A job's report, its download, and the links that share it."""

from fastapi import Request, Response

from roundwise.engine.reports import job_report, job_views, report_links
from roundwise.engine.runtime.context import Engine
from roundwise.files.report_page import report_body
from roundwise.http.downloads import streamed
from roundwise.http.engine import TheEngine
from roundwise.jobs.report.view import ReportLink
from roundwise.web.admin.sessions import operator_router
from roundwise.web.rendering import redirect, render
from roundwise.web.shared_report import with_report_style

router = operator_router("/jobs/{job_id}")


@router.get("/report")
async def show_report(request: Request, engine: TheEngine, job_id: str) -> Response:
    return await _page(request, engine, job_id)


@router.get("/report.html")
async def download_report(engine: TheEngine, job_id: str) -> Response:
    return streamed(await job_report.report_file(engine, job_id))


@router.post("/report")
async def share_report(request: Request, engine: TheEngine, job_id: str) -> Response:
    return await _page(request, engine, job_id, await report_links.create(engine, job_id))


@router.post("/report/revoke")
async def revoke_report_links(request: Request, engine: TheEngine, job_id: str) -> Response:
    await report_links.revoke_all(engine, job_id)
    return redirect(request, f"/jobs/{job_id}/report")


async def _page(request: Request, engine: Engine, job_id: str, new_link: ReportLink | None = None) -> Response:
    body, job = report_body(await job_report.of_job(engine, job_id)), await job_views.job(engine, job_id)
    links = await report_links.count(engine, job_id)
    return with_report_style(render(request, "job/report.html", job=job, body=body, links=links, new_link=new_link))

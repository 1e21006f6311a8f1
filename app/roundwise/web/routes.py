"""All the pages."""

from fastapi import APIRouter

from roundwise.web import assets, not_found, shared_report
from roundwise.web.admin import (
    amendments,
    history,
    job_actions,
    job_list,
    job_page,
    new_job,
    report_tab,
    sheets,
    sign_in,
    workers_tab,
)
from roundwise.web.workers import rating_page

# /jobs/new comes before /jobs/{job_id}, which would take it for an id.
_ADMIN = (sign_in, job_list, new_job, job_page, report_tab, history, job_actions, amendments, workers_tab, sheets)

router = APIRouter(include_in_schema=False)
for part in (assets, *_ADMIN, rating_page, shared_report, not_found):
    router.include_router(part.router)

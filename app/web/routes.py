"""All the pages."""

from fastapi import APIRouter

from app.web import assets, history, job_list, job_page, new_job, sheets, sign_in, steering, strays
from app.web.crowd import routes as crowd

router = APIRouter(include_in_schema=False)
# /jobs/new comes before /jobs/{job_id}, which would take it for an id.
for part in (assets, sign_in, job_list, new_job, job_page, history, steering, crowd, sheets, strays):
    router.include_router(part.router)

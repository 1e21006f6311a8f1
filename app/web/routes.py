"""All the pages."""

from fastapi import APIRouter

from app.web import assets, job_page, sheets, sign_in
from app.web.crowd import routes as crowd

router = APIRouter(include_in_schema=False)
for part in (assets, sign_in, job_page, crowd, sheets):
    router.include_router(part.router)

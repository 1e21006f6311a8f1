"""The whole REST API."""

from fastapi import APIRouter

from app.api import answers, crowd, files, history, jobs, leases, service

router = APIRouter()
for part in (
    leases.router,
    answers.from_workers,
    answers.from_oracles,
    jobs.router,
    history.router,
    crowd.router,
    files.router,
):
    router.include_router(part, prefix="/api/v1")
router.include_router(service.public)
router.include_router(service.router)

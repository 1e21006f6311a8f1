"""The whole REST API."""

from fastapi import APIRouter

from roundwise.api import amendments, answers, files, health, history, jobs, leases, reports, workers

router = APIRouter()
for part in (
    leases.router,
    answers.from_workers,
    answers.from_oracles,
    jobs.router,
    amendments.router,
    history.router,
    reports.router,
    workers.router,
    files.router,
):
    router.include_router(part, prefix="/api/v1")
router.include_router(health.public)
router.include_router(health.router)

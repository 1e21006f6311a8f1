"""The routes of this package."""

from fastapi import APIRouter

from app.web.crowd import rating_page, workers_tab

router = APIRouter()
router.include_router(rating_page.router)
router.include_router(workers_tab.router)

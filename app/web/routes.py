"""All the pages."""

from fastapi import APIRouter

from app.web import sheets
from app.web.crowd import routes as crowd

router = APIRouter(include_in_schema=False)
router.include_router(crowd.router)
router.include_router(sheets.router)

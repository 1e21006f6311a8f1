"""Items from files, rounds as sheets, and exports."""

from fastapi import APIRouter, Depends

from app.api import guards

router = APIRouter(tags=["files"], dependencies=[Depends(guards.admin)])

"""A job's invite links and its workers."""

from fastapi import APIRouter, Depends

from app.api import guards

router = APIRouter(tags=["crowd"], dependencies=[Depends(guards.admin)])

"""A round as a sheet to download, fill in and upload."""

from fastapi import APIRouter

router = APIRouter()

"""Addresses that no page has. This router goes last."""

from fastapi import Request, Response
from starlette.convertors import PathConvertor, register_url_convertor

from roundwise.jobs.errors import NotFound
from roundwise.jobs.validation import quoted
from roundwise.web.rendering import page_router, redirect


class _OutsideTheApi(PathConvertor):
    regex = r"(?!/api/).*"


register_url_convertor("outside_the_api", _OutsideTheApi())
router = page_router()


@router.get("{path:outside_the_api}")
async def show_stray(request: Request, path: str) -> Response:
    """The empty path is the public URL itself, when that has a prefix and no closing slash."""
    if path in ("", "/jobs"):
        return redirect(request, "/")
    raise NotFound(f"There is no page {quoted(path)}.")

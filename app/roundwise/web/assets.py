"""The stylesheet and the scripts. A route rather than a mount, which would miss a prefix that the proxy strips."""

from fastapi import Request, Response
from fastapi.staticfiles import StaticFiles

from roundwise.web.rendering import page_router

router = page_router()
_files = StaticFiles(packages=[("roundwise.web", "static")])


@router.get("/static/{path:path}")
async def get_asset(request: Request, path: str) -> Response:
    response = await _files.get_response(path, request.scope)
    # Kept by the browser, but checked on each use, so that an upgrade shows at once.
    response.headers["cache-control"] = "no-cache"
    return response

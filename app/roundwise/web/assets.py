"""The stylesheet and the scripts. A route rather than a mount, which would miss a prefix that the proxy strips."""

from pathlib import PurePosixPath

from fastapi import Request, Response
from fastapi.staticfiles import StaticFiles

from roundwise.web.rendering import page_router

router = page_router()
_files = StaticFiles(packages=[("roundwise.web", "static")])
_MEDIA_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}
"""Not left to the system: Windows' registry may call a script plain text, which a browser will not run."""


@router.get("/static/{path:path}")
async def get_asset(request: Request, path: str) -> Response:
    response = await _files.get_response(path, request.scope)
    # Kept by the browser, but checked on each use, so that an upgrade shows at once.
    response.headers["cache-control"] = "no-cache"
    if media_type := _MEDIA_TYPES.get(PurePosixPath(path).suffix):
        response.headers["content-type"] = media_type
    return response

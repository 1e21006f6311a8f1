"""The report for whoever has a link to it."""

import base64
import hashlib

from fastapi import Response
from fastapi.responses import HTMLResponse

from roundwise.engine.reports import report_links
from roundwise.files.report_page import report_page, report_style
from roundwise.http.engine import TheEngine
from roundwise.web.rendering import SECURITY_HEADERS, page_router

router = page_router()

_POLICY = "content-security-policy"


@router.get("/report/{token}")
async def show_shared_report(engine: TheEngine, token: str) -> Response:
    return with_report_style(HTMLResponse(report_page(await report_links.opened_by(engine, token))))


def with_report_style(response: Response) -> Response:
    """A report carries its own styles. The policy lets just those through."""
    digest = base64.b64encode(hashlib.sha256(report_style().encode()).digest()).decode()
    response.headers[_POLICY] = SECURITY_HEADERS[_POLICY].replace("style-src", f"style-src 'sha256-{digest}'")
    return response

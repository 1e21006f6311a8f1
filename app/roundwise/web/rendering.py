"""Turns templates into replies. Every page's router comes from `page_router`, which adds headers and error pages."""

import logging
from collections.abc import Callable, Coroutine, Mapping
from functools import partial
from http import HTTPStatus
from typing import Any
from urllib.parse import urlencode, urlsplit

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.exceptions import HTTPException

from roundwise.http.engine import engine_of
from roundwise.jobs.errors import Invalid, RoundwiseError
from roundwise.jobs.validation import explained
from roundwise.web import template_filters

log = logging.getLogger(__name__)

SECURITY_HEADERS = {
    # No inline script or style. Items' images may be anywhere.
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: https: http:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    # Sign-in and invite links hold tokens.
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}

_templates = Environment(
    loader=PackageLoader("roundwise.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters |= template_filters.FILTERS


class Redirect(Exception):
    """Raised by a dependency to send the browser to another page."""

    def __init__(self, path: str, **query: object) -> None:
        self.path, self.query = path, query


def link(request: Request, path: str, /, **query: object) -> str:
    """Under the public URL's prefix but without its host, so that the pages work by any name that reaches them."""
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return urlsplit(engine_of(request).settings.public_url).path + path + (f"?{given}" if given else "")


def is_https(request: Request) -> bool:
    """By the public URL, since a proxy may have taken the TLS off."""
    return engine_of(request).settings.public_url.lower().startswith("https:")


def redirect(request: Request, path: str, /, **query: object) -> Response:
    return RedirectResponse(link(request, path, **query), HTTPStatus.SEE_OTHER)


def markup(request: Request, template: str, /, **context: Any) -> str:
    """Every template also gets `url(path, **query)`, and `csrf`, which is None unless the operator is signed in."""
    common = {"url": partial(link, request), "csrf": getattr(request.state, "csrf", None)}
    return _templates.get_template(template).render(common | context)


def render(request: Request, template: str, /, *, status: int = 200, **context: Any) -> Response:
    # JSON in an upload can hold lone surrogates, which a message may quote.
    return HTMLResponse(markup(request, template, **context).encode(errors="replace"), status)


def error_page(request: Request, status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    response = render(request, "error.html", status=status, code=status, detail=detail)
    response.headers.update(headers or {})
    return response


class PageRoute(APIRoute):
    """Fails with a page where the API would give a problem document. A route's own headers are kept."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_as_page(request: Request) -> Response:
            try:
                response = await handle(request)
            except Exception as error:
                response = _reply_to(request, error)
            for name, value in SECURITY_HEADERS.items():
                response.headers.setdefault(name, value)
            return response

        return handle_as_page


def page_router(**options: Any) -> APIRouter:
    return APIRouter(route_class=PageRoute, **options)


def _reply_to(request: Request, error: Exception) -> Response:
    match error:
        case Redirect():
            return redirect(request, error.path, **error.query)
        case RoundwiseError():
            return error_page(request, error.status, str(error), error.headers)
        case RequestValidationError():
            # Each location starts with the part of the request, such as "query".
            faults = [{**fault, "loc": fault["loc"][1:]} for fault in error.errors()]
            return error_page(request, Invalid.status, explained(faults))
        case HTTPException():
            return error_page(request, error.status_code, error.detail, error.headers)
    log.error("A page failed.", exc_info=error, extra={"action": "page.failed"})
    return error_page(request, 500, "Roundwise met an error of its own. The server's log has the details.")

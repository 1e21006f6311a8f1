"""Signing in with the admin token, and out."""

import logging
import re

from fastapi import Depends, Request, Response

from roundwise.engine.jobs import access_tokens
from roundwise.http.credentials import WrongTokens
from roundwise.http.engine import engine_of
from roundwise.jobs.errors import Unauthorized
from roundwise.web.admin import sessions
from roundwise.web.forms import read_form
from roundwise.web.rendering import is_https, page_router, redirect, render

log = logging.getLogger(__name__)

_OWN_PAGE = re.compile(r"(/[\w-]+)*/?(\?[\w=&%+.~-]*)?", re.ASCII)
"""Nothing that a browser could take for another site, such as //host or /\\host."""

router = page_router()


@router.get("/sign-in")
async def show_sign_in(request: Request, token: str = "", next: str = "", check_cookie: bool = False) -> Response:
    """With a token, this is the link that `roundwise serve` prints."""
    if token:
        return _attempt(request, token, next)
    if sessions.current(request):
        return _onward(request, next)
    if check_cookie:
        log.warning("A browser did not keep the cookie of its sign-in.", extra={"action": "sign_in.cookie_lost"})
        return _form(request, next, _why_no_cookie(request))
    return _form(request, next)


@router.post("/sign-in")
async def sign_in(request: Request) -> Response:
    form = await read_form(request)
    return _attempt(request, form["token"], form["next"])


@router.post("/sign-out", dependencies=[Depends(sessions.signed_in)])
async def sign_out(request: Request) -> Response:
    response = redirect(request, "/sign-in")
    sessions.end(request, response)
    return response


def _attempt(request: Request, token: str, destination: str) -> Response:
    wrong = WrongTokens(request, "sign-in")
    wrong.require_few()
    if not access_tokens.is_admin(engine_of(request), token):
        wrong.add_one()
        return _form(request, destination, "That is not this server’s admin token.")
    # Only the next request can show whether the browser kept the cookie.
    response = redirect(request, "/sign-in", check_cookie="true", next=destination)
    sessions.begin(request, response)
    return response


def _why_no_cookie(request: Request) -> str:
    public_url = engine_of(request).settings.public_url
    remedy = "Allow cookies for this site."
    if is_https(request):
        remedy = (
            f"The cookie needs https, so open the server at {public_url}, with cookies allowed. "
            "Until https is set up, start the server with an http:// address in ROUNDWISE_PUBLIC_URL."
        )
    return f"The token was right, but your browser did not keep the cookie. {remedy}"


def _form(request: Request, destination: str, refusal: str | None = None) -> Response:
    status = Unauthorized.status if refusal else 200
    return render(request, "sign_in.html", status=status, destination=destination, refusal=refusal)


def _onward(request: Request, destination: str) -> Response:
    return redirect(request, destination if destination.startswith("/") and _OWN_PAGE.fullmatch(destination) else "/")

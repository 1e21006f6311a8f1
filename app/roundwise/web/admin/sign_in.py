"""Signing in with the admin token, and out."""

import re

from cachetools import TTLCache
from fastapi import Depends, Request, Response

from roundwise.engine.jobs import access_tokens
from roundwise.http.engine import engine_of
from roundwise.jobs.errors import TooManyAttempts, Unauthorized
from roundwise.web.admin import sessions
from roundwise.web.forms import read_form
from roundwise.web.rendering import page_router, redirect, render

MAX_FAILURES = 10
"""From one address, after which it must wait a minute."""
_MOST_ADDRESSES = 10_000
_OWN_PAGE = re.compile(r"(/[\w-]+)*/?(\?[\w=&%+.~-]*)?", re.ASCII)
"""Nothing that a browser could take for another site, such as //host or /\\host."""

router = page_router()


@router.get("/sign-in")
async def show_sign_in(request: Request, token: str = "", next: str = "") -> Response:
    """With a token, this is the link that `roundwise serve` prints."""
    if token:
        return _attempt(request, token, next)
    return _onward(request, next) if sessions.current(request) else _form(request, next)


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
    failures, address = _failures(request), request.client.host if request.client else ""
    if failures.get(address, 0) >= MAX_FAILURES:
        raise TooManyAttempts("Too many wrong tokens have come from your address. Wait a minute, and try again.")
    if not access_tokens.is_admin(engine_of(request), token):
        failures[address] = failures.get(address, 0) + 1
        return _form(request, destination, refused=True)
    response = _onward(request, destination)
    sessions.begin(request, response)
    return response


def _failures(request: Request) -> TTLCache[str, int]:
    if not hasattr(request.app.state, "failed_sign_ins"):
        request.app.state.failed_sign_ins = TTLCache(_MOST_ADDRESSES, ttl=60)
    failures: TTLCache[str, int] = request.app.state.failed_sign_ins
    return failures


def _form(request: Request, destination: str, *, refused: bool = False) -> Response:
    status = Unauthorized.status if refused else 200
    return render(request, "sign_in.html", status=status, destination=destination, refused=refused)


def _onward(request: Request, destination: str) -> Response:
    return redirect(request, destination if destination.startswith("/") and _OWN_PAGE.fullmatch(destination) else "/")

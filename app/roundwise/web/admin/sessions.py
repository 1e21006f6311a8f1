"""Who is signed in.

The cookie holds a random value, signed with a key that derives from the admin token. So every server process accepts
it, and changing the token signs everybody out. The same value, repeated in each form, is the CSRF token.
"""

import hashlib
import hmac
import secrets
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from itsdangerous import BadSignature, TimestampSigner

from roundwise.files.limits import MAX_FILE_BYTES, MAX_PHOTOS_BYTES
from roundwise.http.engine import engine_of
from roundwise.web.forms import Form, read_form
from roundwise.web.rendering import Redirect, is_https, link, page_router

COOKIE = "roundwise_session"
LIFETIME_SECONDS = 14 * 86400


def begin(request: Request, response: Response) -> None:
    cookie = _signer(request).sign(secrets.token_urlsafe(24)).decode()
    response.set_cookie(COOKIE, cookie, max_age=LIFETIME_SECONDS, **_cookie_options(request))


def end(request: Request, response: Response) -> None:
    response.delete_cookie(COOKIE, **_cookie_options(request))


def current(request: Request) -> str | None:
    """The random value of the request's session, if it has one."""
    try:
        return _signer(request).unsign(request.cookies.get(COOKIE, ""), LIFETIME_SECONDS).decode()
    except BadSignature:
        return None


async def signed_in(request: Request) -> None:
    """Lets the operator through, and anything but a GET only with the form's `csrf` field."""
    if (session := current(request)) is None:
        path = _own_path(request)
        raise Redirect("/sign-in", next=path if request.method == "GET" and path != "/" else None)
    request.state.csrf = session
    if request.method != "GET":
        form = await operator_form(request)
        if not hmac.compare_digest(form["csrf"].encode(errors="replace"), session.encode()):
            raise HTTPException(403, "This form is from an earlier sign-in or another site. Reload it, and try again.")


async def operator_form(request: Request) -> Form:
    return await read_form(request, MAX_FILE_BYTES + MAX_PHOTOS_BYTES)


OperatorForm = Annotated[Form, Depends(operator_form)]
"""For routes of an `operator_router`."""


def operator_router(prefix: str = "") -> APIRouter:
    """Its routes need a sign-in, and its forms `{{ csrf_field() }}`."""
    return page_router(prefix=prefix, dependencies=[Depends(signed_in)])


def _signer(request: Request) -> TimestampSigner:
    token = engine_of(request).settings.admin_token
    # A server without an admin token has no operator.
    key = token.get_secret_value() if token else secrets.token_hex()
    return TimestampSigner(key, salt=COOKIE, key_derivation="hmac", digest_method=hashlib.sha256)


def _cookie_options(request: Request) -> dict[str, Any]:
    secure = is_https(request)
    return {"path": link(request, "") or "/", "httponly": True, "samesite": "lax", "secure": secure}


def _own_path(request: Request) -> str:
    """With the query, and without the prefix, which a proxy may or may not have stripped."""
    path, prefix, query = request.scope["path"], link(request, ""), request.scope["query_string"].decode("latin-1")
    return quote(path.removeprefix(prefix) if path.startswith(f"{prefix}/") else path) + (f"?{query}" if query else "")

"""Requests to Label Studio, with either kind of token."""

import time
from typing import Any

import httpx
from pydantic import BaseModel, SecretStr

from oracle_adapters.errors import Refused
from oracle_adapters.outgoing import Outgoing, require_success
from oracle_adapters.replies import read_as

_ACCESS_SECONDS = 120
"""An access token lasts 300."""
_MAX_REPLY_BYTES = 256 * 2**20
"""Tasks come with their data, which can hold images."""


class Missing(Refused):
    """Label Studio has no such thing."""


class _Access(BaseModel):
    access: SecretStr


class Session:
    def __init__(self, http: Outgoing, url: str, token: SecretStr, seconds: float) -> None:
        self.url = url
        self._http, self._token, self._seconds = http, token.get_secret_value(), seconds
        self._bearer, self._renew_at = "", float("-inf")

    async def request(self, method: str, path: str, **options: Any) -> httpx.Response:
        """Raises `Retry` or `Refused` for any status but 2xx."""
        return await self._send(method, path, headers={"authorization": await self._authorization()}, **options)

    async def _authorization(self) -> str:
        # A personal access token is a JWT, and is good only for getting short-lived ones.
        if self._token.count(".") != 2:
            return f"Token {self._token}"
        if time.monotonic() >= self._renew_at:
            reply = await self._send("POST", "/api/token/refresh/", json={"refresh": self._token})
            self._bearer = f"Bearer {read_as(_Access, reply).access.get_secret_value()}"
            self._renew_at = time.monotonic() + _ACCESS_SECONDS
        return self._bearer

    async def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
        url = self.url + path
        reply = await self._http.request(method, url, seconds=self._seconds, most_bytes=_MAX_REPLY_BYTES, **options)
        if reply.status_code == httpx.codes.UNAUTHORIZED:
            raise Refused(
                "Label Studio does not accept the token: it is wrong, revoked, or of a kind that is turned off"
            )
        # Past the last page, a list gives 404 too: it has shrunk since the page before.
        is_later_page = reply.url.params.get("page", "1") != "1"
        if reply.status_code in (400, 404, 405, 413) and not is_later_page:
            fault = Missing if reply.status_code == httpx.codes.NOT_FOUND else Refused
            raise fault(f"{self.url} replied {reply.status_code} {reply.reason_phrase} to {method} {path}")
        return require_success(reply)

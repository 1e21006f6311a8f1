"""Requests to a server's REST API. Replies stay plain JSON, so no model has to be imported."""

import asyncio
import json
import os
import sys
import time
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from ipaddress import ip_address
from typing import Any

import httpx

from oracle_adapters.tls import certificate_fault, tls_context
from roundwise.engine.delivery.retries import backoff
from roundwise.jobs.errors import Invalid, RoundwiseError, Unavailable
from roundwise.library.errors import UnexpectedReply, error_for
from roundwise.library.wording import Json, Say
from roundwise.server.secret_files import TOKEN_FILE

DEFAULT_SERVER = "http://127.0.0.1:8000"

_JSON = {"content-type": "application/json"}
_LONGEST_WAIT_SECONDS = 5


class Api:
    """A request that finds the server away is repeated for up to `patience` seconds."""

    def __init__(
        self,
        server: str,
        token: str | None = None,
        *,
        patience: float,
        say: Say,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        url = _parsed(server)
        bearer = _fit_for_a_header(token_for(url.host) if token is None else token)
        self.server, self.patience, self._say = server.rstrip("/"), patience, say
        self._token_source = "ROUNDWISE_TOKEN" if token is None else "the token"
        self._is_away = False
        try:
            self._client = httpx.AsyncClient(
                base_url=f"{self.server}/api/v1",
                headers={"authorization": f"Bearer {bearer}"},
                transport=transport,
                timeout=httpx.Timeout(120, connect=10),
                verify=tls_context() if url.scheme == "https" else True,
                trust_env=not _is_loopback(url.host),  # a proxy would not find it, and must not see its token
            )
        except (ValueError, httpx.InvalidURL):  # whose words may quote the proxy's password
            kinds = "an http://, https:// or socks5:// URL"
            raise Invalid(f"The proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY must be {kinds}.") from None

    async def aclose(self) -> None:
        await self._client.aclose()

    async def get(self, path: str, **params: Any) -> Json:
        return await self._call("GET", path, params={name: value for name, value in params.items() if value})

    async def post(self, path: str, body: Json | None = None, headers: Mapping[str, str] | None = None) -> Json:
        return await self._call("POST", path, content=json.dumps(body or {}), headers={**_JSON, **(headers or {})})

    async def delete(self, path: str) -> None:
        await self._call("DELETE", path)

    async def upload(self, path: str, content: bytes, **params: Any) -> Json:
        return await self._call("POST", path, content=content, params=params)

    async def entries(self, path: str, most: int = sys.maxsize, **params: Any) -> list[Json]:
        """From as many pages as it takes."""
        found: list[Json] = []
        while True:
            page = await self.get(path, **params)
            found += page["entries"]
            if page["next"] is None or len(found) >= most:
                return found[:most]
            params["after"] = page["next"]

    @asynccontextmanager
    async def download(self, path: str) -> AsyncIterator[AsyncIterator[bytes]]:
        with self._reaching():
            async with self._client.stream("GET", path) as reply:
                if not reply.is_success:
                    await reply.aread()
                    raise self._refusal(reply)
                yield reply.aiter_bytes()

    async def _call(self, method: str, path: str, **options: Any) -> Json:
        deadline, failures = time.monotonic() + self.patience, 0
        while True:
            try:
                document = await self._call_once(method, path, **options)
            except Unavailable as error:
                if time.monotonic() >= deadline:
                    raise
                self._note(is_away=True, sentence=f"{error} Trying again.")
                failures += 1
                await asyncio.sleep(backoff(failures, first=0.1, longest=_LONGEST_WAIT_SECONDS))
            else:
                self._note(is_away=False, sentence="The server is back.")
                return document

    async def _call_once(self, method: str, path: str, **options: Any) -> Json:
        with self._reaching():
            reply = await self._send(self._client.build_request(method, path, **options))
        if reply.status_code == httpx.codes.NO_CONTENT:
            return {}
        if not reply.is_success or (document := _document(reply)) is None:
            raise self._refusal(reply)
        return document

    async def _send(self, request: httpx.Request) -> httpx.Response:
        return await self._client.send(request)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except httpx.RequestError as error:
            if fault := certificate_fault(error):
                raise Invalid(f"Cannot use {self.server}: {fault}.") from error
            cause = str(error).rstrip(".") or type(error).__name__
            raise Unavailable(f"No answer from {self.server} ({cause}).") from error

    def _refusal(self, reply: httpx.Response) -> RoundwiseError:
        problem, status = _document(reply) or {}, reply.status_code
        if status == httpx.codes.UNAUTHORIZED:
            return error_for(status, f"{self.server} does not take this token for that. Check {self._token_source}.")
        if "code" in problem and "detail" in problem:
            return error_for(status, str(problem["detail"]))
        error = error_for(status, f"{self.server} replied {status} {reply.reason_phrase}, and not as Roundwise does.")
        return UnexpectedReply(str(error)) if status in (404, 409) else error

    def _note(self, *, is_away: bool, sentence: str) -> None:
        if is_away != self._is_away:
            self._is_away = is_away
            self._say(sentence)


def _document(reply: httpx.Response) -> Json | None:
    with suppress(ValueError):
        if isinstance(document := reply.json(), dict):
            return document
    return None


def _parsed(server: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        url = httpx.URL(server)
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 65536:
            return url
    raise Invalid(f"The server is {server!r}: it must be an http:// or https:// URL.")


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def token_for(host: str) -> str:
    token = os.environ.get("ROUNDWISE_TOKEN", "")
    # These are the keys to the server on this machine, and are sent to no other.
    if not token and _is_loopback(host):
        with suppress(OSError):
            token = os.environ.get("ROUNDWISE_ADMIN_TOKEN") or TOKEN_FILE.read_text(errors="replace")
    if not (token := token.strip()):
        raise Invalid("Set ROUNDWISE_TOKEN to the server's admin token or, to work, a job's worker token.")
    return token


def _fit_for_a_header(token: str) -> str:
    if not ((token := token.strip()) and token.isascii() and token.isprintable()):
        raise Invalid("The token must be printable ASCII on one line.")
    return token

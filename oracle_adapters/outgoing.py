"""Every request that the server makes: to permitted addresses only, with no redirects, in bounded time and memory."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import httpcore
import httpx

from oracle_adapters.destinations import check_destination
from oracle_adapters.errors import Refused, Retry
from oracle_adapters.tls import certificate_fault, tls_context

MAX_IN_FLIGHT = 100
"""To one host. Past this, httpx's bookkeeping of its pool grows quadratically."""
MAX_REPLY_BYTES = 16 * 2**20
MAX_RETRY_AFTER = 24 * 3600

_KEEP_ALIVE_SECONDS = 4
_LASTING = (401, 403, 410)


@dataclass
class _Lane:
    """Each host has its own connections, so that one that hangs holds up no other."""

    client: httpx.AsyncClient
    slots: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(MAX_IN_FLIGHT))
    requests: int = 0
    used_at: float = 0

    @property
    def is_unused(self) -> bool:
        return not self.requests and self.used_at < time.monotonic() - _KEEP_ALIVE_SECONDS


class Outgoing:
    def __init__(self, allowed_hosts: Sequence[str] = ()) -> None:
        self._allowed = allowed_hosts
        self._lanes: dict[bytes, _Lane] = {}

    async def close(self) -> None:
        for lane in self._lanes.values():
            await lane.client.aclose()

    def check(self, url: str) -> None:
        """Raises `Refused` if it is plain, without a look-up, that the URL may not be called."""
        check_destination(httpx.URL(url).host, None, self._allowed)

    async def request(
        self, method: str, url: str, *, seconds: float, most_bytes: int = MAX_REPLY_BYTES, **options: Any
    ) -> httpx.Response:
        """Gives the whole reply, whatever its status. `seconds` limits the whole exchange; `options` are httpx's."""
        request = httpx.Request(method, url, **options)
        request.headers.setdefault("user-agent", "Roundwise")
        try:
            async with self._client_for(request.url) as client, asyncio.timeout(seconds):
                return await _read(await client.send(request, stream=True), most_bytes)
        except TimeoutError as error:
            raise Retry(f"{request.url.host} gave no reply within {seconds:g} s") from error
        except (httpx.HTTPError, OSError) as error:
            if fault := certificate_fault(error):
                raise Refused(f"could not reach {request.url.host}: {fault}") from error
            raise Retry(f"could not reach {request.url.host}: {str(error) or type(error).__name__}") from error

    @asynccontextmanager
    async def _client_for(self, url: httpx.URL) -> AsyncIterator[httpx.AsyncClient]:
        if not (lane := self._lanes.get(url.netloc)):
            lane = self._lanes[url.netloc] = _Lane(httpx.AsyncClient(transport=_Transport(self._allowed), timeout=None))
        lane.requests += 1
        try:
            for unused in [self._lanes.pop(host) for host, other in list(self._lanes.items()) if other.is_unused]:
                await unused.client.aclose()
            async with lane.slots:
                yield lane.client
        finally:
            lane.requests, lane.used_at = lane.requests - 1, time.monotonic()


def require_success(reply: httpx.Response) -> httpx.Response:
    """Raises `Refused` or `Retry` for any status but 2xx. The body is left out: it may echo a secret."""
    if reply.is_success:
        return reply
    message = f"{reply.request.url.host} replied {reply.status_code} {reply.reason_phrase}".rstrip()
    if reply.is_redirect:
        raise Refused(f"{message}, and redirects are not followed")
    if reply.status_code in _LASTING:
        raise Refused(message)
    raise Retry(message, after=retry_after(reply))


def retry_after(reply: httpx.Response) -> float | None:
    with suppress(ValueError):  # OpenAI's and Azure's, which is finer
        if (milliseconds := float(reply.headers.get("retry-after-ms", ""))) >= 0:
            return min(milliseconds / 1000, MAX_RETRY_AFTER)
    text = reply.headers.get("retry-after", "")
    try:
        seconds = float(text)
    except ValueError:
        try:
            seconds = (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
        except (ValueError, TypeError):
            return None
    return min(seconds, MAX_RETRY_AFTER) if seconds >= 0 else None


async def _read(reply: httpx.Response, most_bytes: int) -> httpx.Response:
    """No compression was asked for and none is undone, so a small reply cannot grow large."""
    content = bytearray()
    try:
        async for chunk in reply.aiter_raw():
            content += chunk
            if len(content) > most_bytes:
                raise Retry(f"the reply from {reply.request.url.host} is larger than {most_bytes:,} bytes")
    finally:
        await reply.aclose()
    reply.headers.pop("content-encoding", None)
    return httpx.Response(reply.status_code, headers=reply.headers, content=bytes(content), request=reply.request)


class _Network(httpcore.AnyIOBackend):
    """Connects to the very addresses that it checked, so a name cannot change its meaning in between."""

    def __init__(self, allowed: Sequence[str]) -> None:
        self._allowed = allowed

    async def connect_tcp(self, host: str, port: int, *args: Any, **options: Any) -> httpcore.AsyncNetworkStream:
        check_destination(host, None, self._allowed)
        found = await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_STREAM)
        *addresses, last = (str(entry[4][0]) for entry in found)
        for address in (*addresses, last):
            check_destination(host, address, self._allowed)
        for address in addresses:
            with suppress(httpcore.ConnectError, httpcore.ConnectTimeout):
                return await super().connect_tcp(address, port, timeout=5)
        return await super().connect_tcp(last, port, *args, **options)


class _Transport(httpx.AsyncHTTPTransport):
    """httpx has no option for the network back end, so this builds the pool itself, with httpx's own limits."""

    def __init__(self, allowed: Sequence[str]) -> None:
        self._pool = httpcore.AsyncConnectionPool(
            ssl_context=tls_context(),
            max_connections=MAX_IN_FLIGHT,
            max_keepalive_connections=20,
            keepalive_expiry=_KEEP_ALIVE_SECONDS,
            network_backend=_Network(allowed),
        )

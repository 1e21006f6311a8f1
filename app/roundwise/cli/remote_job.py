"""A server's REST API, as the command line uses it. Replies stay plain JSON, so no model has to be imported."""

import asyncio
import json
import os
import random
import sys
import time
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Annotated, Any
from urllib.parse import quote

import httpx
import typer

from oracle_adapters.sets import CHANGES, changed
from roundwise.cli.output.terminal import Json, plain, say
from roundwise.cli.work_loop import Lease, Task
from roundwise.exit_codes import Exit, Stop
from roundwise.jobs.limits import MAX_TEXT_LENGTH
from roundwise.jobs.status import Status
from roundwise.server.secret_files import TOKEN_FILE

Server = Annotated[
    str, typer.Option(envvar="ROUNDWISE_SERVER", metavar="URL", help="The server. Its token goes in ROUNDWISE_TOKEN.")
]
JobId = Annotated[str, typer.Argument(metavar="JOB_ID", help="The job's id.")]
DEFAULT_SERVER = "http://127.0.0.1:8000"

_JSON = {"content-type": "application/json"}
_LONGEST_WAIT_SECONDS = 5


@asynccontextmanager
async def connect(server: str, patience: float = 0) -> AsyncIterator["Api"]:
    """A request that finds the server away is repeated for up to `patience` seconds."""
    url = _parsed(server)
    async with httpx.AsyncClient(
        base_url=f"{server.rstrip('/')}/api/v1",
        headers={"authorization": f"Bearer {token_for(url.host)}"},
        timeout=httpx.Timeout(120, connect=10),
        trust_env=not _is_loopback(url.host),  # a proxy would not find it, and must not see its token
    ) as client:
        yield Api(client, server.rstrip("/"), patience)


class Api:
    def __init__(self, client: httpx.AsyncClient, server: str, patience: float) -> None:
        self._client, self.server, self.patience = client, server, patience
        self._is_away = False

    async def get(self, path: str, **params: Any) -> Json:
        return await self._call("GET", path, params={name: value for name, value in params.items() if value})

    async def post(self, path: str, body: Json | None = None, headers: Mapping[str, str] | None = None) -> Json:
        return await self._call("POST", path, content=json.dumps(body or {}), headers={**_JSON, **(headers or {})})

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
        deadline, wait = time.monotonic() + self.patience, 0.1
        while True:
            try:
                document = await self._call_once(method, path, **options)
            except Stop as error:
                if error.code is not Exit.UNREACHABLE or time.monotonic() >= deadline:
                    raise
                self._note(is_away=True, sentence=f"{error} Trying again.")
                await asyncio.sleep(wait * random.uniform(0.8, 1.2))
                wait = min(wait * 1.5, _LONGEST_WAIT_SECONDS)
            else:
                self._note(is_away=False, sentence="The server is back.")
                return document

    async def _call_once(self, method: str, path: str, **options: Any) -> Json:
        with self._reaching():
            reply = await self._client.request(method, path, **options)
        if reply.status_code == httpx.codes.NO_CONTENT:
            return {}
        if not reply.is_success or (document := _document(reply)) is None:
            raise self._refusal(reply)
        return document

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except httpx.RequestError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            raise Stop(Exit.UNREACHABLE, f"No answer from {self.server} ({cause}).") from error

    def _refusal(self, reply: httpx.Response) -> Stop:
        problem = _document(reply) or {}
        if "code" in problem and "detail" in problem:
            sentence = str(problem["detail"])
        else:
            sentence = f"{self.server} replied {reply.status_code} {reply.reason_phrase}, and not as Roundwise does."
        if reply.status_code == httpx.codes.UNAUTHORIZED:
            sentence = f"{self.server} does not take this token for that. Check ROUNDWISE_TOKEN."
        return Stop(Exit.for_status(reply.status_code), sentence)

    def _note(self, *, is_away: bool, sentence: str) -> None:
        if is_away != self._is_away:
            self._is_away = is_away
            say(sentence, style="yellow")


@dataclass(frozen=True)
class RemoteJob:
    """A job to watch, or a queue to work on."""

    api: Api
    id: str

    @property
    def path(self) -> str:
        return f"/jobs/{quote(self.id, safe='', errors='replace')}"

    async def view(self) -> Json:
        return await self.api.get(self.path)

    async def rounds(self, after: int) -> list[Json]:
        return await self.api.entries(f"{self.path}/rounds", after=after)

    async def lease(self, limit: int, seconds: float) -> Lease:
        reply = await self.api.post(f"{self.path}/leases", {"limit": limit, "lease_seconds": seconds, "compact": True})
        return Lease([_spelled_out(task, reply["bases"]) for task in reply["tasks"]], Status(reply["status"]))

    async def renew(self, task_ids: Sequence[str], seconds: float) -> None:
        await self.api.post(f"{self.path}/leases/renew", {"task_ids": task_ids, "lease_seconds": seconds})

    async def release(self, task_ids: Sequence[str]) -> None:
        await self.api.post(f"{self.path}/leases/release", {"task_ids": task_ids})

    async def answer(self, values: Mapping[str, float]) -> dict[str, str]:
        answers = [{"task_id": task_id, "value": value} for task_id, value in values.items()]
        receipt = await self.api.post(f"{self.path}/answers", {"answers": answers})
        return {each["task_id"]: each["reason"] for each in receipt["rejected"] if each["code"] == "invalid-value"}

    async def report_failure(self, error: str) -> None:
        await self.api.post(f"{self.path}/failures", {"error": plain(error)[:MAX_TEXT_LENGTH]})


def _spelled_out(task: Json, bases: list[list[str]]) -> Task:
    change = next(change for change in CHANGES if change in task)
    return Task(task["id"], changed(bases[task["base"]], change, task[change]))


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
    raise Stop(Exit.BAD_INPUT, f"The server is {server!r}: it must be an http:// or https:// URL.")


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
        raise Stop(Exit.BAD_INPUT, "Set ROUNDWISE_TOKEN to the server's admin token or, to work, a job's worker token.")
    if not (token.isascii() and token.isprintable()):
        raise Stop(Exit.BAD_INPUT, "The token must be printable ASCII on one line.")
    return token

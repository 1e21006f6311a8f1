"""The routes and shapes of OpenAI's Batch API."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from oracle_adapters.llm.complaints import Complaint
from oracle_adapters.llm.endpoint import Endpoint
from oracle_adapters.replies import read_as

MAX_REQUESTS = 50_000
MAX_FILE_BYTES = 200 * 10**6

_ROUTE = "/v1/chat/completions"
_TAG = "roundwise_delivery"
_MAX_RESULT_BYTES = 500 * 10**6


class File(BaseModel):
    id: str
    created_at: int = 0


class _Errors(BaseModel):
    data: list[Complaint] | None = None


class Batch(BaseModel):
    id: str
    status: str
    created_at: int = 0
    metadata: dict[str, Any] | None = None
    output_file_id: str | None = None
    error_file_id: str | None = None
    errors: _Errors | None = None

    @property
    def has_ended(self) -> bool:
        return self.status in ("completed", "failed", "expired", "cancelled")

    @property
    def complaint(self) -> Complaint:
        return self.errors.data[0] if self.errors and self.errors.data else Complaint()


class _Batches(BaseModel):
    data: list[Batch]
    has_more: bool = False


class Response(BaseModel):
    status_code: int
    body: Any = None


class Line(BaseModel):
    custom_id: str
    response: Response | None = None
    error: Complaint | None = None


def lines_that_fit(requests: Iterable[tuple[str, dict[str, Any]]]) -> list[bytes]:
    """As many of these ids and bodies as one file may hold, and always the first."""
    lines: list[bytes] = []
    size = 0
    for custom_id, body in requests:
        line = to_json({"custom_id": custom_id, "method": "POST", "url": _ROUTE, "body": body}) + b"\n"
        if (size := size + len(line)) > MAX_FILE_BYTES and lines:
            break
        lines.append(line)
    return lines


@dataclass(frozen=True)
class BatchApi:
    endpoint: Endpoint

    async def upload(self, lines: list[bytes]) -> File:
        files = {"file": ("roundwise.jsonl", b"".join(lines), "application/jsonl")}
        return read_as(File, await self.endpoint.request("POST", "/files", data={"purpose": "batch"}, files=files))

    async def create(self, file: File, tag: str) -> Batch:
        batch = {"input_file_id": file.id, "endpoint": _ROUTE, "completion_window": "24h", "metadata": {_TAG: tag}}
        return read_as(Batch, await self.endpoint.request("POST", "/batches", json=batch))

    async def find(self, file: File, tag: str) -> Batch | None:
        """The list has the newest first, so the search ends at those older than the batch's file."""
        params: dict[str, str | int] = {"limit": 100}
        while True:
            page = read_as(_Batches, await self.endpoint.request("GET", "/batches", params=params))
            if found := [batch for batch in page.data if (batch.metadata or {}).get(_TAG) == tag]:
                return found[0]
            if not (page.has_more and page.data) or page.data[-1].created_at < file.created_at:
                return None
            params["after"] = page.data[-1].id

    async def is_busy(self) -> bool:
        """Whether any of the account's latest batches is running."""
        page = read_as(_Batches, await self.endpoint.request("GET", "/batches", params={"limit": 100}))
        return not all(batch.has_ended for batch in page.data)

    async def get(self, batch_id: str) -> Batch:
        return read_as(Batch, await self.endpoint.request("GET", f"/batches/{quote(batch_id, safe='')}"))

    async def cancel(self, batch: Batch) -> None:
        await self.endpoint.request("POST", f"/batches/{quote(batch.id, safe='')}/cancel")

    async def results(self, batch: Batch) -> dict[str, Line]:
        """By id, from both files."""
        lines: list[Line] = []
        for file_id in filter(None, [batch.error_file_id, batch.output_file_id]):
            path = f"/files/{quote(file_id, safe='')}/content"
            reply = await self.endpoint.request("GET", path, most_bytes=_MAX_RESULT_BYTES)
            lines += await asyncio.to_thread(list, _readable_lines(reply.content))
        return {line.custom_id: line for line in lines}


def _readable_lines(content: bytes) -> Iterator[Line]:
    """The task of a broken line stays open, like one that has no line."""
    for text in content.splitlines():
        with suppress(ValidationError):
            yield Line.model_validate_json(text)

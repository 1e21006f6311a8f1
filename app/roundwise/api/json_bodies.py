"""Reads JSON bodies, as dependencies: after the credentials, up to a limit, and off the event loop."""

import asyncio
from dataclasses import dataclass
from typing import Generic

from fastapi import Request

from roundwise.http.body_limit import read_body
from roundwise.jobs.limits import MAX_REQUEST_BYTES
from roundwise.jobs.validation import Model, parse_json, validated

_QUICK_BYTES = 100_000
"""A smaller body is parsed sooner than a thread is woken."""


@dataclass(frozen=True)
class JsonBody(Generic[Model]):
    model: type[Model]
    most_bytes: int = MAX_REQUEST_BYTES

    async def __call__(self, request: Request) -> Model:
        content = await read_body(request, self.most_bytes)
        return self._parsed(content) if len(content) < _QUICK_BYTES else await asyncio.to_thread(self._parsed, content)

    def _parsed(self, content: bytes) -> Model:
        return validated(self.model, parse_json(content))

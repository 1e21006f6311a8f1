"""Reads request bodies, as dependencies.

FastAPI's own way would parse a body of any size, on the event loop, before it had looked at the credentials.
"""

import asyncio
from dataclasses import dataclass
from typing import Generic

from fastapi import Request
from starlette.requests import ClientDisconnect

from roundwise.jobs.errors import Malformed, TooLarge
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


async def read_body(request: Request, most_bytes: int) -> bytes:
    """Stops reading at the limit. A second call gives the same bytes."""
    if not hasattr(request.state, "body"):
        too_large = TooLarge(f"The body is larger than {most_bytes:,} bytes, the limit for this request.")
        if int(request.headers.get("content-length", 0)) > most_bytes:
            raise too_large
        content = bytearray()
        try:
            async for chunk in request.stream():
                content += chunk
                if len(content) > most_bytes:
                    raise too_large
        except ClientDisconnect as error:
            raise Malformed("The connection closed before the body was complete.") from error
        request.state.body = bytes(content)
    body: bytes = request.state.body
    return body

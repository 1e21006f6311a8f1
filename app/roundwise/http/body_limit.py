"""Reads a request's body up to a limit. FastAPI's own way would read any size, and before the credentials."""

from fastapi import Request
from starlette.types import Message

from roundwise.jobs.errors import Malformed, TooLarge


def limited(request: Request, most_bytes: int) -> Request:
    """The same request, whose body raises when it passes the limit or is cut off."""
    too_large = TooLarge(f"The request is larger than {most_bytes // 2**20} MB ({most_bytes:,} bytes), the limit here.")
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise Malformed("The connection closed before the request was complete.")
        received += len(message.get("body", b""))
        if received > most_bytes:
            raise too_large
        return message

    return Request(request.scope, receive)


async def read_body(request: Request, most_bytes: int) -> bytes:
    """A second call gives the same bytes."""
    if not hasattr(request.state, "body"):
        request.state.body = await limited(request, most_bytes).body()
    body: bytes = request.state.body
    return body

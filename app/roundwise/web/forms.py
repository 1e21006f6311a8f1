"""Reads forms, up to a limit. FastAPI's own way would parse a body before it had looked at the credentials."""

from dataclasses import dataclass
from typing import NamedTuple

from fastapi import Request
from starlette.requests import ClientDisconnect
from starlette.types import Message

from roundwise.jobs.errors import Malformed, TooLarge
from roundwise.jobs.limits import MAX_REQUEST_BYTES


class Upload(NamedTuple):
    filename: str
    content: bytes


@dataclass(frozen=True)
class Form:
    fields: dict[str, str]
    files: dict[str, Upload]
    """A file input that was left empty is not here."""

    def __getitem__(self, name: str) -> str:
        """The field without surrounding space. A missing one is empty."""
        return self.fields.get(name, "").strip()


async def read_form(request: Request, most_bytes: int = MAX_REQUEST_BYTES) -> Form:
    """Stops reading at the limit. A second call gives the same form."""
    if not hasattr(request.state, "form"):
        try:
            request.state.form = await _parse(_limited(request, most_bytes), most_bytes)
        except ClientDisconnect as error:
            raise Malformed("The connection closed before the form was complete.") from error
        except ValueError as error:
            raise Malformed("The form is not encoded as its content type says.") from error
    form: Form = request.state.form
    return form


async def _parse(request: Request, most_bytes: int) -> Form:
    form = Form({}, {})
    async with request.form(max_files=5, max_fields=200, max_part_size=most_bytes) as parts:
        for name, part in parts.items():
            if isinstance(part, str):
                form.fields[name] = part
            elif part.filename:
                form.files[name] = Upload(part.filename, await part.read())
    return form


def _limited(request: Request, most_bytes: int) -> Request:
    too_large = TooLarge(f"The form is larger than {most_bytes // 2**20} MB, the limit for this page.")
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > most_bytes:
            raise too_large
        return message

    return Request(request.scope, receive)

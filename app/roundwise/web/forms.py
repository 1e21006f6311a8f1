"""Reads forms, up to a limit."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fastapi import Request

from roundwise.files.limits import MAX_PHOTOS
from roundwise.http.body_limit import limited
from roundwise.jobs.errors import Malformed
from roundwise.jobs.limits import MAX_REQUEST_BYTES


class Upload(NamedTuple):
    filename: str
    content: bytes


@dataclass(frozen=True)
class Form:
    fields: dict[str, str]
    files: dict[str, Upload]
    """A file input that was left empty is not here."""
    all_files: dict[str, list[Upload]] = field(default_factory=dict)
    """For inputs that take several."""

    def __getitem__(self, name: str) -> str:
        """The field without surrounding space. A missing one is empty."""
        return self.fields.get(name, "").strip()

    def ticked(self, group: str) -> list[str]:
        """The values of the tick boxes that are named GROUP.1, GROUP.2 and so on."""
        return [value for name, value in self.fields.items() if name.startswith(f"{group}.")]


async def read_form(request: Request, most_bytes: int = MAX_REQUEST_BYTES) -> Form:
    """Stops reading at the limit. A second call gives the same form."""
    if not hasattr(request.state, "form"):
        try:
            request.state.form = await _parse(limited(request, most_bytes), most_bytes)
        except ValueError as error:
            raise Malformed("The form is not encoded as its content type says.") from error
    form: Form = request.state.form
    return form


async def _parse(request: Request, most_bytes: int) -> Form:
    form = Form({}, {})
    async with request.form(max_files=MAX_PHOTOS + 5, max_fields=1000, max_part_size=most_bytes) as parts:
        for name, part in parts.multi_items():
            if isinstance(part, str):
                form.fields[name] = part
            elif part.filename:
                form.files[name] = Upload(part.filename, await part.read())
                form.all_files.setdefault(name, []).append(form.files[name])
    return form

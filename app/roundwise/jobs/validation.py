"""Reads what users send, and words pydantic's complaints as sentences that name the field and its value."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from roundwise.jobs.errors import Invalid, Malformed
from roundwise.jobs.limits import MAX_JSON_LEVELS
from roundwise.jobs.text_fields import PATTERN_MEANINGS, storable

Model = TypeVar("Model", bound=BaseModel)

_NEVER_ECHOED = {"secret", "token", "headers", "url", "api_key"}
_ADDRESSES = {"oracle", "notify"}
"""Someone may give a bare URL in place of these objects."""
_MOST_COMPLAINTS = 5
_MOST_FAULTS_READ = 10_000


def parse_json(content: bytes) -> Any:
    try:
        return from_json(content.removeprefix(b"\xef\xbb\xbf"), cache_strings="keys")
    except ValueError as error:
        if "recursion limit" in str(error):
            raise Malformed(f"The body is nested more than {MAX_JSON_LEVELS} levels deep, the limit.") from error
        raise Malformed(f"The body is not JSON: {error}.") from error


def validated(model: type[Model], data: Any) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        if (count := error.error_count()) > _MOST_FAULTS_READ:
            raise Invalid(f"There are {count:,} unknown or bad fields, which is too many to list.") from error
        raise Invalid(explained(error.errors(include_url=False), data)) from error


def explained(errors: Sequence[Mapping[str, Any]], data: Any = None) -> str:
    sentences = [_sentence(error, data) for error in errors[:_MOST_COMPLAINTS]]
    if len(errors) > _MOST_COMPLAINTS:
        sentences.append(f"There are {len(errors) - _MOST_COMPLAINTS:,} more faults.")
    return " ".join(sentences)


def quoted(value: object) -> str:
    """A user's value, short enough and safe to print."""
    text = json.dumps(value, ensure_ascii=False, default=str).encode(errors="backslashreplace").decode()
    return text if len(text) <= 80 else f"{text[:77]}…"


def _sentence(error: Mapping[str, Any], data: Any) -> str:
    field, context = _path(error["loc"], data) or "The body", error.get("ctx", {})
    match error["type"]:
        case "missing":
            return f"{field} is required."
        case "extra_forbidden":
            return f"{field} is not a known field."
        case "union_tag_not_found" | "union_tag_invalid":
            tag = context["discriminator"].strip("'")
            if "tag" not in context:
                return f"{field}.{tag} is required."
            return f"{field}.{tag} is {quoted(context['tag'])}: it must be one of {context['expected_tags']}."
        case "string_pattern_mismatch" if context["pattern"] in PATTERN_MEANINGS:
            complaint = PATTERN_MEANINGS[context["pattern"]]
        case "model_type" | "model_attributes_type":
            complaint = "must be an object"
        case _:
            complaint = error["msg"].removeprefix("Value error, ").replace("Input should", "must", 1).rstrip(".")
    value = error.get("input")
    may_hold_a_secret = (field in _ADDRESSES and "/" in str(value)) or not _NEVER_ECHOED.isdisjoint(error["loc"])
    if not may_hold_a_secret and isinstance(value, str | float | int | None):
        field += f" is {quoted(value)}"
    return f"{field}: {complaint[:1].lower()}{complaint[1:]}."


def _path(location: Sequence[str | int], data: Any) -> str:
    """Leaves out the steps that only name a union's member, which the user never wrote."""
    path = ""
    for step in location:
        if isinstance(data, dict) and step not in data and step in (data.get("kind"), data.get("name")):
            continue
        path += f"[{step}]" if isinstance(step, int) else f".{storable(step, 80)}"
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
    return path.removeprefix(".")

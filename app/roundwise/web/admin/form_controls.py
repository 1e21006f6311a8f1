"""A form's controls, described once for both drawing and reading them.

Reading only turns text into the JSON that the API takes. The same models then judge both, in the same words.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import BaseModel
from pydantic_core import from_json

from roundwise.jobs.errors import Invalid
from roundwise.web import template_filters
from roundwise.web.forms import Form

Kind = Literal["text", "paragraph", "lines", "secret", "integer", "number", "boolean", "choice", "json"]

YES_OR_NO = {"true": "Yes", "false": "No"}
_KINDS: dict[str, Kind] = {"string": "text", "integer": "integer", "number": "number", "boolean": "boolean"}
_ACRONYMS = {"url": "URL", "api": "API"}


@dataclass(frozen=True)
class Input:
    path: str
    """Where its value goes, such as budget.max_rounds."""
    label: str
    kind: Kind = "text"
    hint: str = ""
    default: str = ""
    """What leaving it empty means."""
    choices: Mapping[str, str] = field(default_factory=dict)
    required: bool = False


def read(form: Form, inputs: Iterable[Input], prefix: str = "") -> dict[str, Any]:
    """Nested by the inputs' paths. Those that were left empty are left out."""
    values: dict[str, Any] = {}
    for control in inputs:
        if text := form[prefix + control.path]:
            *parents, name = control.path.split(".")
            place = values
            for parent in parents:
                place = place.setdefault(parent, {})
            place[name] = _value(control, text)
    return values


def inputs_of(model: type[BaseModel]) -> list[Input]:
    """One for each of the model's settings, so that a new oracle or option appears on the pages by itself."""
    schema = model.model_json_schema()
    return [
        _input(name, setting, required=name in schema.get("required", ()))
        for name, setting in schema["properties"].items()
        if "const" not in setting
    ]


def _input(name: str, setting: dict[str, Any], *, required: bool) -> Input:
    # An optional setting is "any of" its own type and null.
    setting = setting.get("anyOf", [{}])[0] | setting
    kind, choices = _KINDS.get(setting.get("type", ""), "json"), {}
    if kind == "boolean":
        choices = YES_OR_NO
    elif "enum" in setting:
        kind, choices = "choice", {choice: choice for choice in setting["enum"]}
    elif setting.get("format") == "password":
        kind = "secret"
    label = " ".join(_ACRONYMS.get(word, word) for word in name.split("_"))
    hint = setting.get("description", "").replace("`", "") + (" In JSON." if kind == "json" else "")
    default = template_filters.setting(setting.get("default"))
    return Input(name, label[0].upper() + label[1:], kind, hint, default, choices, required)


def _value(control: Input, text: str) -> Any:
    """What does not convert stays text, for the model to complain about."""
    match control.kind:
        case "integer" | "number":
            for number in (int, float):
                with suppress(ValueError):
                    return number(text)
        case "boolean":
            return {"true": True, "false": False}.get(text, text)
        case "lines":
            return [line.strip() for line in text.split("\n") if line.strip()]
        case "paragraph":
            return text.replace("\r\n", "\n")
        case "json":
            try:
                return from_json(text.encode(errors="replace"))
            except ValueError as error:
                raise Invalid(f"{control.path} is not JSON: {error}.") from error
    return text

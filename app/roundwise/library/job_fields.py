"""Turns the library's keywords into a job as the API takes it. The engine does the checking."""

from collections.abc import Iterable
from typing import Any

from roundwise.library.own_items import OwnItems, as_json
from roundwise.library.wording import Json

_BUDGET = ("max_rounds", "max_tasks", "max_tasks_per_round")
_NAMED_BY = {"algorithm": "name", "oracle": "kind", "ask": "kind"}
"""For these fields, a bare word will do."""


def described(items: Iterable[Any], keywords: Json) -> tuple[OwnItems, Json]:
    fields: Json = {"oracle": "queue"} | as_json({name: value for name, value in keywords.items() if value is not None})
    own, fields["items"] = OwnItems.described(items, fields.get("rules"))
    if own.are_integers:
        fields["integer_ids"] = True
    if budget := {name: fields.pop(name) for name in _BUDGET if name in fields}:
        fields["budget"] = whole | budget if isinstance(whole := fields.get("budget", {}), dict) else whole
    for field, key in _NAMED_BY.items():
        if isinstance(fields.get(field), str):
            fields[field] = {key: fields[field]}
    if isinstance(ends := fields.get("scale"), list) and len(ends) == 2:
        fields["scale"] = {"min": ends[0], "max": ends[1]}
    return own, fields

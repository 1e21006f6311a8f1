"""Turns the library's keywords into a job as the API takes it. The engine does the checking."""

from collections.abc import Iterable, Sequence
from typing import Any

from roundwise.library.measurements import as_known
from roundwise.library.own_items import OwnItems, as_json
from roundwise.library.wording import Json

_BUDGET = ("max_rounds", "max_tasks", "max_tasks_per_round")
_NAMED_BY = {"algorithm": "name", "oracle": "kind", "ask": "kind"}
"""For these fields, a bare word will do."""


def described(items: Iterable[Any], keywords: Json) -> tuple[OwnItems, Json]:
    own, listed = OwnItems.described(items, as_json(keywords.get("rules")))
    fields = {"oracle": {"kind": "queue"}} | fields_of(keywords, listed) | {"items": listed}
    return own, fields | ({"integer_ids": True} if own.are_integers else {})


def fields_of(keywords: Json, items: Sequence[Any] = ()) -> Json:
    given = {name: value for name, value in keywords.items() if value is not None}
    known, controls = given.pop("known", None), given.pop("controls", None)
    fields: Json = as_json(given)
    if known is not None:
        fields["known"] = as_known(known, items)
    if controls is not None:
        fields["controls"] = [as_json({"items": control})["items"] for control in controls]
    if budget := {name: fields.pop(name) for name in _BUDGET if name in fields}:
        fields["budget"] = whole | budget if isinstance(whole := fields.get("budget", {}), dict) else whole
    for field, key in _NAMED_BY.items():
        if isinstance(fields.get(field), str):
            fields[field] = {key: fields[field]}
    if isinstance(ends := fields.get("scale"), list) and len(ends) == 2:
        fields["scale"] = {"min": ends[0], "max": ends[1]}
    return fields

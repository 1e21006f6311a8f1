"""Rules on the pages: the choices that the items' columns offer, and the rules that a form's rows describe."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from roundwise.jobs.errors import Invalid
from roundwise.jobs.rules.rule import Rule
from roundwise.jobs.rules.wording import word_for
from roundwise.jobs.spec import Item
from roundwise.web.admin.form_controls import Input, read
from roundwise.web.forms import Form

_MOST_VALUES = 50
"""A column with more is not offered value by value."""

MIN_K = Input("min_k", "Fewest to choose", "integer", "Makes “How many to choose” the most.", "That many")
BOUNDS = [Input("min", "At least", "number"), Input("max", "At most", "number")]
_ROW = [Input("what", "", "json"), Input("among", "", "json"), Input("ids", "", "lines"), *BOUNDS]


class Choices(NamedTuple):
    """Each option's value is the part of a rule that it stands for, in JSON."""

    sums: dict[str, str]
    groups: dict[str, dict[str, str]]
    """By column."""


def choices_for(items: Sequence[Item]) -> Choices:
    columns: dict[str, Counter[str]] = {}
    numeric: set[str] = set()
    for item in items:
        for name, value in (item.get("attributes") or {}).items():
            columns.setdefault(name, Counter())[word_for(value)] += 1
            if type(value) in (int, float):
                numeric.add(name)
    sums = {json.dumps({"sum": name}): f"The total {name}" for name in columns if name in numeric}
    # Prices repeat by chance, but years and flags do so often.
    kinds = [name for name, values in columns.items() if name not in numeric or 3 * len(values) <= values.total()]
    return Choices(sums, {name: _groups(name, columns[name]) for name in kinds})


def _groups(name: str, values: Counter[str]) -> dict[str, str]:
    listed = sorted(values) if len(values) <= _MOST_VALUES else []
    return {json.dumps({"per": name}): f"Each {name}"} | {
        json.dumps({"where": {name: value}}): f"{name}: {value} ({values[value]:,})" for value in listed
    }


def rules_in(form: Form) -> list[dict[str, Any]]:
    """In the order of the rows, whose fields are named rules.KEY.PART."""
    rows = dict.fromkeys(name.rpartition(".")[0] for name in form.fields if name.startswith("rules."))
    return [_rule(read(form, _ROW, f"{row}."), number) for number, row in enumerate(rows)]


def with_new_limits(rules: Sequence[Rule], form: Form) -> list[dict[str, Any]]:
    """For running a job again. A rule whose limits were both emptied is dropped."""
    return [
        rule.model_dump() | {"min": None, "max": None} | limits
        for number, rule in enumerate(rules)
        if (limits := read(form, BOUNDS, f"rules.{number}."))
    ]


def _rule(row: dict[str, Any], number: int) -> dict[str, Any]:
    what, among, ids = row.pop("what", {}), row.pop("among", {}), row.pop("ids", [])
    if not isinstance(what, dict) or not isinstance(among, dict):
        raise Invalid(f"rules[{number}] is none of this page's choices.")
    if not row:
        raise Invalid(f"rules[{number}] has no limit. Fill in “At least” or “At most”, or remove the rule.")
    return what | among | row | ({"items": ids} if "items" in among else {})

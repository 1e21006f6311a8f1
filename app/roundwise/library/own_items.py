"""A job knows items by string ids. The library's user gives, and gets back, their own: integers, row labels, paths."""

import math
import re
from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any, Self

from roundwise.jobs.errors import Invalid
from roundwise.jobs.limits import MAX_ATTRIBUTE_LENGTH, MAX_ATTRIBUTE_NAME_LENGTH, MAX_ATTRIBUTES
from roundwise.library.wording import Json

_HOLD_ITEMS = {"items", "include", "sets", "picked", "stand_in", "withdrawn", "drop"}
"""Wherever the API has a field of such a name, it holds an id, or lists of them."""
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


class OwnItems:
    """An item's id is what `str` makes of it. An item that a mapping or a table's row describes goes by its id."""

    def __init__(self, by_id: Mapping[str, Any], *, are_integers: bool) -> None:
        self._by_id, self.are_integers = by_id, are_integers

    @classmethod
    def described(cls, items: Iterable[Any], rules: object = None) -> tuple[Self, list[Any]]:
        """Also gives the items as a job takes them."""
        given = _rows(items, str(rules)) if hasattr(items, "columns") else _listed(items)
        own = [item.get("id") if isinstance(item, Mapping) else item for item in given]
        for position, item in enumerate(own):
            if item is None:
                raise Invalid(f"items[{position}] has no id.")
        described = [
            as_json(item) | {"id": str(item["id"])} if isinstance(item, Mapping) else str(item) for item in given
        ]
        are_integers = all(isinstance(item, Integral) for item in own)
        return cls({str(item): item for item in own}, are_integers=are_integers), described

    def joined(self, other: Self) -> Self:
        return type(self)({**self._by_id, **other._by_id}, are_integers=self.are_integers)

    def item(self, item_id: str) -> Any:
        if item_id in self._by_id:
            return self._by_id[item_id]
        return int(item_id) if self.are_integers and _INTEGER.fullmatch(item_id) else item_id

    def restored(self, value: Any, *, is_id: bool = False) -> Any:
        """Part of a reply, with the user's own items in place of ids."""
        if isinstance(value, dict):
            holders = _HOLD_ITEMS | {"id"} if is_id else _HOLD_ITEMS
            return {name: self.restored(part, is_id=name in holders) for name, part in value.items()}
        if isinstance(value, list):
            return [self.restored(part, is_id=is_id) for part in value]
        return self.item(value) if is_id and isinstance(value, str) else value


def as_json(value: Any) -> Any:
    """Part of a request, with ids in place of the user's own items, and plain values in place of NumPy's."""
    if isinstance(value, Mapping):
        return {str(name): (_ids if name in _HOLD_ITEMS else as_json)(part) for name, part in value.items()}
    if hasattr(value, "columns"):
        return as_json(value.to_dict("records"))
    if hasattr(value, "tolist"):
        return as_json(value.tolist())
    if value is None or isinstance(value, str | int | float):
        return value
    return [as_json(part) for part in _listed(value)] if isinstance(value, Iterable) else str(value)


def _ids(items: Any) -> Any:
    """What is no collection is left for the engine to complain of."""
    return as_json(items) if isinstance(items, str) or not isinstance(items, Iterable) else [*map(str, _listed(items))]


def _listed(items: Iterable[Any]) -> list[Any]:
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        hint = f" For the numbers below it, give range({items})." if isinstance(items, Integral) else ""
        raise Invalid(f"items is {items!r:.80}: it must be a list of items.{hint}")
    if isinstance(items, Set) and not isinstance(items, type({}.keys())):
        return sorted(items, key=str)  # its own order differs from run to run, and so would the tasks
    return list(items.tolist() if hasattr(items, "tolist") else items)


def _rows(frame: Any, rules: str) -> list[Json]:
    """Attributes serve rules, so a table that is too wide for a job keeps the columns that its rules name."""
    if not hasattr(frame, "index"):
        raise Invalid("items is a table without an index. Give a pandas DataFrame, or a list of the rows' ids.")
    names = [str(name) for name in frame.columns]
    usable = [place for place, name in enumerate(names) if 0 < len(name) <= MAX_ATTRIBUTE_NAME_LENGTH]
    kept = sorted(usable, key=lambda place: names[place] not in rules)
    columns = {names[place]: frame.iloc[:, place] for place in kept[:MAX_ATTRIBUTES] if names[place].isprintable()}
    attributes: list[Json] = [{} for _ in frame.index]
    for name, column in columns.items():
        for own, cell, is_missing in zip(attributes, column.tolist(), column.isna(), strict=True):
            if not is_missing and (value := _attribute(cell)) is not None:
                own[name] = value
    return [{"id": label, "attributes": own} for label, own in zip(frame.index.tolist(), attributes, strict=True)]


def _attribute(cell: Any) -> Any:
    """None for what is neither a number nor a word, such as a paragraph or a vector."""
    value = as_json(cell) if isinstance(cell, str) or not isinstance(cell, Iterable) else None
    if isinstance(value, str):
        return value if len(value) <= MAX_ATTRIBUTE_LENGTH and value.isprintable() else None
    return value if isinstance(value, int | float) and math.isfinite(value) else None

"""Reads a set of items that is written in one cell."""

import json
from collections.abc import Container
from contextlib import suppress

_SEPARATORS = (";", ",", "|", "+", "\n", "/", " ")
"""In the order of preference."""


def listed_items(cell: str, known: Container[str] = ()) -> list[str]:
    """A JSON list, a Python one, or names with a separator between them. `known` names may hold separators."""
    if cell in known:
        return [str(cell)]
    with suppress(ValueError, RecursionError):
        if isinstance(parsed := json.loads(cell, parse_int=str, parse_float=str), list):
            return list(map(str, parsed))
    inner = cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "()", "{}") else cell
    readings = {separator: _split(inner, separator) for separator in _SEPARATORS if separator in inner}
    if fitting := next((names for names in readings.values() if all(name in known for name in names)), None):
        return fitting
    # Names hold spaces and slashes too often to part them there on a guess.
    return next((names for separator, names in readings.items() if separator not in "/ "), _split(inner, "\n"))


def _split(text: str, separator: str) -> list[str]:
    return [_unquoted(name) for part in text.split(separator) if (name := part.strip())]


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 2 and name[0] + name[-1] in ("''", '""', "“”") else name

"""Reads numbers as people in different countries write them."""

import re
from collections.abc import Iterable
from typing import Literal

from app.jobs.files.rows import Number

Mark = Literal["point", "comma"]
"""What comes before the decimals."""

_SIGNS = str.maketrans("−–－＋．，’\u00a0\u202f\u2009", "---+.,'   ")


def _spelling(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<gap>[{grouping} '])\d{{3}}((?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<whole>[+-]?(?=[{decimal}]?\d)({whole})?)([{decimal}](?P<rest>\d*))?(?P<power>[eE][+-]?\d+)?"
    )


_SPELLINGS: dict[Mark, re.Pattern[str]] = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def readings(cell: str) -> dict[Mark, float]:
    """What the cell means with each decimal mark that makes a number of it. "1,234" has two meanings."""
    if isinstance(cell, Number):
        return dict.fromkeys(_SPELLINGS, float(cell))
    text = cell.translate(_SIGNS).removeprefix("'")
    matches = {mark: spelling.fullmatch(text) for mark, spelling in _SPELLINGS.items()}
    return {mark: _value(match) for mark, match in matches.items() if match}


def marks_in(cells: Iterable[str]) -> set[Mark]:
    """The decimal marks that these cells use beyond doubt."""
    return {mark for found in map(readings, cells) if len(found) == 1 for mark in found}


def _value(match: re.Match[str]) -> float:
    whole = match["whole"].replace(match["gap"] or " ", "")
    return float(f"{whole}.{match['rest'] or 0}{match['power'] or ''}")

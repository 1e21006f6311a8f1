"""Reads numbers as people in different countries write them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, Self

from roundwise.files.rows import Number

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


@dataclass(frozen=True)
class Habits:
    """How the numbers in one file are written, as far as those with only one meaning show."""

    marks: frozenset[Mark]
    groups_thousands: bool

    @classmethod
    def of(cls, cells: Iterable[str], usual: Mark | None) -> Self:
        """`usual` counts only if no cell shows a mark."""
        telling = [(cell, mark) for cell in cells if len(found := readings(cell)) == 1 for mark in found]
        marks = frozenset(mark for _, mark in telling) or frozenset([usual] if usual else [])
        return cls(marks, any("." in cell and "," in cell for cell, _ in telling))

    def settle(self, found: Mapping[Mark, float]) -> float | None:
        """Which of a cell's two meanings is meant, if that is clear."""
        if len(self.marks) != 1:
            return None
        [mark] = self.marks
        # Beside "7.5", "1,234" may still come from a second person, who writes decimal commas.
        is_thousands = found[mark] != min(found.values(), key=abs)
        return found[mark] if self.groups_thousands or not is_thousands else None


def _value(match: re.Match[str]) -> float:
    whole = match["whole"].replace(match["gap"] or " ", "")
    return float(f"{whole}.{match['rest'] or 0}{match['power'] or ''}")

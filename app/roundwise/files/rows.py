"""Rows of text, which is what every format is read into."""

from collections.abc import Sequence
from typing import NamedTuple


class Number(str):
    """A cell that the file stores as a number, so that its point is a decimal point in any country."""

    __slots__ = ()


class Formatted(Number):
    """A number that a workbook shows in a format of its owner's, such as 00417 or 85%. Its text is what is shown."""

    value: float
    is_padded = False
    is_as_shown = True
    """False for a format that we cannot follow. The text is then the number as it is stored."""

    def __float__(self) -> float:
        return self.value

    @property
    def as_typed(self) -> float:
        """85 for 85%, which is stored as 0.85."""
        return float(self[:-1]) if self.endswith("%") else self.value


class Date(str):
    """A cell that a workbook stores as a date or a time, which is what it makes of "3-4" or "1.5" in some countries."""

    __slots__ = ()


class Unusable(str):
    """A cell without a value that could be used, such as a formula's error. Its text says what it holds instead."""

    __slots__ = ()


class Nested(Unusable):
    """A list or an object in JSON."""

    content: object


class Row(NamedTuple):
    number: int
    """As a spreadsheet counts: from 1, blank rows included."""
    cells: Sequence[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def trimmed(text: str) -> str:
    """Without the spaces at its ends, including those of no width, which come along when text is pasted."""
    return text.strip().strip("\ufeff\u200b\u2060").strip()

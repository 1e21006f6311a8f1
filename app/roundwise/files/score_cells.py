"""Reads the score in a cell, or says why it is none."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from roundwise.files.numerals import Habits, Mark, readings
from roundwise.files.options import TableOptions
from roundwise.files.rows import Date, Formatted, Unusable
from roundwise.jobs.limits import MAX_FAILURE_LENGTH
from roundwise.jobs.text_fields import Label, storable
from roundwise.jobs.validation import quoted

SCORE_NAMES = ["score", "value", "rating", "answer"]
"""What a column of scores is usually called."""
_FAILED = re.compile(r"n/?a|n\.a\.|fail(?:ed)?(?:\s*[:,;–—-]\s*(?P<why>.*))?", re.IGNORECASE | re.DOTALL)


class ScoreOptions(TableOptions):
    score_column: Label | None = None
    percent: Literal["number", "fraction"] | None = None
    """Settles a score such as 85%: the number 85, or the fraction 0.85."""


class Fault(Exception):
    def __init__(self, code: str, reason: str) -> None:
        self.code, self.reason = code, reason


def habits_of(cells: Iterable[str], delimiter: str | None) -> Habits:
    # A spreadsheet that parts its cells with commas writes decimal points.
    return Habits.of(cells, "point" if delimiter == "," else None)


def failure_in(cell: str) -> str | None:
    """Not a formula's #N/A, which more often means that the measurement has yet to come."""
    if not (found := _FAILED.fullmatch(cell)):
        return None
    return storable(found["why"] or "", MAX_FAILURE_LENGTH).strip() or "marked as failed in a sheet"


def score_in(cell: str, options: ScoreOptions, habits: Habits) -> float:
    if not cell.endswith("%"):
        return _value(cell, options.decimal, habits)
    number = cell.as_typed if isinstance(cell, Formatted) else _value(cell[:-1].rstrip(), options.decimal, habits)
    fraction = float(Decimal(repr(number)) / 100)
    if options.percent:
        return number if options.percent == "number" else fraction
    raise Fault(
        "ambiguous-value",
        f"the score {quoted(cell)} could be {number:g} or {fraction:g}; "
        "set percent to number for the first, or to fraction for the second",
    )


def _value(cell: str, chosen: Mark | None, habits: Habits) -> float:
    if isinstance(cell, Unusable):
        raise Fault("invalid-value", f"the score is {cell}")
    if isinstance(cell, Date):
        raise Fault("invalid-value", f"the spreadsheet took the score for a date or time, {cell}; enter it as a number")
    found = readings(cell)
    if not found or not all(map(math.isfinite, found.values())):
        raise Fault("invalid-value", f"the score is {quoted(cell)}, which is not a number")
    if len(set(found.values())) == 1:
        return found.popitem()[1]
    if chosen:
        return found[chosen]
    if (meant := habits.settle(found)) is not None:
        return meant
    raise Fault(
        "ambiguous-value",
        f"the score {quoted(cell)} could be {found['point']:g} or {found['comma']:g}; "
        "set decimal to point for the first, or to comma for the second",
    )

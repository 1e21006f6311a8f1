"""Reads the scores from a sheet that has been filled in. A bad row is set aside with its reason, and harms no other."""

import math
import re
from decimal import Decimal
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from roundwise.files.headers import known_names, plain
from roundwise.files.limits import MAX_SHEET_TASKS
from roundwise.files.numerals import Habits, Mark, readings
from roundwise.files.options import TableOptions
from roundwise.files.rows import Date, Formatted, Row, Unusable
from roundwise.files.tables import Table, read_table
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.limits import MAX_FAILURE_LENGTH
from roundwise.jobs.text_fields import Label, WorkerName, storable
from roundwise.jobs.validation import quoted
from roundwise.jobs.views import View


class SheetOptions(TableOptions):
    """How to read a sheet of scores. A column is given by its name, or by its number from 1."""

    task_column: Label | None = None
    score_column: Label | None = None
    worker_column: Label | None = None
    percent: Literal["number", "fraction"] | None = None
    """Settles a score such as 85%: the number 85, or the fraction 0.85."""
    worker: WorkerName | None = None
    """Who gave the scores in rows that name nobody."""


class Scored(NamedTuple):
    row: int
    task_id: Label
    value: float | None
    worker: WorkerName | None
    failed: Label | None = None
    """In place of a value: why the set has none."""


class BadRow(View):
    row: int
    task_id: Label | None
    code: str
    reason: str


class FilledSheet(BaseModel):
    scored: list[Scored] = Field(default_factory=list, max_length=MAX_SHEET_TASKS)
    bad: list[BadRow] = Field(default_factory=list, max_length=MAX_SHEET_TASKS)
    blank: int = 0
    """How many rows have no score yet."""
    notes: list[str] = []


class _Columns(NamedTuple):
    task: int
    score: int
    worker: int | None


class _Fault(Exception):
    def __init__(self, code: str, reason: str) -> None:
        self.code, self.reason = code, reason


_USUAL = {
    "task_column": ["task id", "task", "id"],
    "score_column": ["score", "value", "rating", "answer"],
    "worker_column": ["worker", "rater"],
}
_FAILED = re.compile(r"n/?a|n\.a\.|fail(?:ed)?(?:\s*[:,;–—-]\s*(?P<why>.*))?", re.IGNORECASE | re.DOTALL)
_WORKER = TypeAdapter(WorkerName)
_AS_DETECTED = SheetOptions()


def read_scores(content: bytes, filename: str | None = None, options: SheetOptions = _AS_DETECTED) -> FilledSheet:
    """Raises `Invalid` or `TooLarge` only for what is wrong with the file as a whole."""
    chosen = {option: getattr(options, option) for option in _USUAL}
    known = known_names(chosen.values(), _USUAL.values())
    table = read_table(content, filename, options, lambda cell: plain(cell) in known)
    columns = _columns(table, chosen)
    sheet, rows = FilledSheet(), []
    for row in table.rows:
        if row.cell(columns.score) or any(table.overflow(row)):
            rows.append(row)
        else:
            sheet.blank += 1
        if len(rows) > MAX_SHEET_TASKS:
            raise TooLarge(f"The sheet has more than {MAX_SHEET_TASKS:,} scores, the limit. Upload it in parts.")
    # A spreadsheet that parts its cells with commas writes decimal points.
    habits = Habits.of((row.cell(columns.score) for row in rows), "point" if table.delimiter == "," else None)
    for row in rows:
        task = storable(row.cell(columns.task), 100).lower()
        try:
            _check_layout(table, row, columns)
            failed = _failure(cell := row.cell(columns.score))
            value = None if failed else _score(cell, options, habits)
            worker = _worker(row.cell(columns.worker)) or options.worker
            sheet.scored.append(Scored(row.number, task, value, worker, failed))
        except _Fault as fault:
            sheet.bad.append(BadRow(row=row.number, task_id=task or None, code=fault.code, reason=fault.reason))
    sheet.notes = table.notes
    return sheet


def _columns(table: Table, chosen: dict[str, str | None]) -> _Columns:
    task, score, worker = (table.column(option, chosen[option], usual) for option, usual in _USUAL.items())
    if task is None or score is None:
        name, option = ("task_id", "task_column") if task is None else ("score", "score_column")
        found = f": the header has {quoted(table.header.cells)}" if table.header else ""
        raise Invalid(f"No column is named {name}{found}. Keep the header of the downloaded sheet, or set {option}.")
    return _Columns(task, score, worker)


def _check_layout(table: Table, row: Row, columns: _Columns) -> None:
    score, after, extra = row.cell(columns.score), row.cell(columns.score + 1), table.overflow(row)
    if extra and table.delimiter == "," and score.lstrip("+-").isdecimal() and after.isdecimal():
        raise _Fault("extra-cells", f"the comma in {quoted(f'{score},{after}')} splits it in two; write a point")
    if any(extra):
        raise _Fault("extra-cells", f"it has more cells than the header: {quoted(extra)}")
    if not row.cell(columns.task):
        raise _Fault("unknown-task", f"it has the score {quoted(score)}, but no task id")


def _failure(cell: str) -> str | None:
    """Not a formula's #N/A, which more often means that the measurement has yet to come."""
    if not (found := _FAILED.fullmatch(cell)):
        return None
    return storable(found["why"] or "", MAX_FAILURE_LENGTH).strip() or "marked as failed in a sheet"


def _score(cell: str, options: SheetOptions, habits: Habits) -> float:
    if not cell.endswith("%"):
        return _value(cell, options.decimal, habits)
    number = cell.as_typed if isinstance(cell, Formatted) else _value(cell[:-1].rstrip(), options.decimal, habits)
    fraction = float(Decimal(repr(number)) / 100)
    if options.percent:
        return number if options.percent == "number" else fraction
    raise _Fault(
        "ambiguous-value",
        f"the score {quoted(cell)} could be {number:g} or {fraction:g}; "
        "set percent to number for the first, or to fraction for the second",
    )


def _value(cell: str, chosen: Mark | None, habits: Habits) -> float:
    if isinstance(cell, Unusable):
        raise _Fault("invalid-value", f"the score is {cell}")
    if isinstance(cell, Date):
        raise _Fault(
            "invalid-value", f"the spreadsheet took the score for a date or time, {cell}; enter it as a number"
        )
    found = readings(cell)
    if not found or not all(map(math.isfinite, found.values())):
        raise _Fault("invalid-value", f"the score is {quoted(cell)}, which is not a number")
    if len(set(found.values())) == 1:
        return found.popitem()[1]
    if chosen:
        return found[chosen]
    if (meant := habits.settle(found)) is not None:
        return meant
    raise _Fault(
        "ambiguous-value",
        f"the score {quoted(cell)} could be {found['point']:g} or {found['comma']:g}; "
        "set decimal to point for the first, or to comma for the second",
    )


def _worker(cell: str) -> str | None:
    if isinstance(cell, Unusable):
        raise _Fault("invalid-worker", f"the worker is {cell}")
    try:
        return _WORKER.validate_python(str(cell)) if cell else None
    except ValidationError as error:
        raise _Fault(
            "invalid-worker", f"the worker is {quoted(cell)}, which is not a short name on one line"
        ) from error

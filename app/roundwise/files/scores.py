"""Reads the scores from a sheet that has been filled in. A bad row is set aside with its reason, and harms no other."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from oracle_adapters.protocol import AskKind
from roundwise.files.headers import known_names, plain
from roundwise.files.limits import MAX_CELL_LENGTH, MAX_SHEET_TASKS
from roundwise.files.rows import Row, Unusable
from roundwise.files.score_cells import SCORE_NAMES, Fault, ScoreOptions, failure_in, habits_of, score_in
from roundwise.files.tables import Table, read_table
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.text_fields import Label, WorkerName, storable
from roundwise.jobs.validation import quoted
from roundwise.jobs.views import View


class SheetOptions(ScoreOptions):
    """How to read a sheet of scores. A column is given by its name, or by its number from 1."""

    task_column: Label | None = None
    worker_column: Label | None = None
    worker: WorkerName | None = None
    """Who gave the scores in rows that name nobody."""
    plate: Label | None = None
    """For a plate reader's file, which has wells but no task ids: the label on the plate's map."""
    grid: int | None = Field(None, ge=1, le=1000)
    """Which grid to read, from 1, if such a file has several."""


class ScoreCell(NamedTuple):
    """A score as it is written, with the cells beside it."""

    row: int
    task: str
    score: str
    worker: str = ""
    listed: str = ""


class Scored(NamedTuple):
    row: int
    task_id: Label
    value: float | None
    worker: WorkerName | None
    failed: Label | None = None
    """In place of a value: why the set has none."""
    listed: str | None = None
    """The row's cell of ids, or else of labels, to be held against its task's set."""
    words: str | None = None
    """In place of a value: a verdict or picks as written, since picks can only be read beside their task."""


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
    by_well: bool = False
    """Whether wells of the `plate` stand in for task ids."""
    plate: Label | None = None


class _Columns(NamedTuple):
    task: int
    score: int
    worker: int | None
    items: int | None


_USUAL = {
    "task_column": ["task id", "task", "id"],
    "score_column": SCORE_NAMES,
    "worker_column": ["worker", "rater"],
}
_ANSWER_NAMES = {"score": SCORE_NAMES, "compare": ["best", "answer"], "pick": ["picked", "answer"]}
COLUMN_NAMES = known_names((), [*_USUAL.values(), ["item ids", "items"]])
"""In plain form, all that this reader heeds."""
_WORKER = TypeAdapter(WorkerName)
_AS_DETECTED = SheetOptions()


def read_scores(
    content: bytes, filename: str | None = None, options: SheetOptions = _AS_DETECTED, ask: AskKind = "score"
) -> FilledSheet:
    """Raises `Invalid` or `TooLarge` only for what is wrong with the file as a whole."""
    chosen = {option: getattr(options, option) for option in _USUAL}
    usual = _USUAL | {"score_column": _ANSWER_NAMES[ask]}
    known = known_names(chosen.values(), usual.values())
    table = read_table(content, filename, options, lambda cell: plain(cell) in known)
    columns = _columns(table, chosen, usual)
    cells, bad, blank = [], [], 0
    for row in table.rows:
        task, score = storable(row.cell(columns.task), 100).lower(), row.cell(columns.score)
        if not score and not any(table.overflow(row)):
            blank += 1
        elif fault := _fault_in_layout(table, row, columns, ask):
            bad.append(BadRow(row=row.number, task_id=task or None, code=fault.code, reason=fault.reason))
        else:
            cells.append(ScoreCell(row.number, task, score, row.cell(columns.worker), row.cell(columns.items)))
        if len(cells) + len(bad) > MAX_SHEET_TASKS:
            raise TooLarge(f"The sheet has more than {MAX_SHEET_TASKS:,} scores, the limit. Upload it in parts.")
    sheet = scores_in(cells, options, table) if ask == "score" else _words_in(cells, options, table)
    sheet.bad, sheet.blank = sorted([*bad, *sheet.bad], key=lambda each: each.row), blank
    return sheet


def scores_in(cells: Sequence[ScoreCell], options: SheetOptions, table: Table) -> FilledSheet:
    """Of all the table's cells with scores together, since they show how its numbers are written."""
    sheet, habits = FilledSheet(notes=table.notes), habits_of((cell.score for cell in cells), table.delimiter)
    for row, task, score, worker, listed in (cell for cell in cells if cell.score):
        try:
            value = None if (failed := failure_in(score)) else score_in(score, options, habits)
            sheet.scored.append(Scored(row, task, value, _worker(worker) or options.worker, failed, _as_text(listed)))
        except Fault as fault:
            sheet.bad.append(BadRow(row=row, task_id=task, code=fault.code, reason=fault.reason))
    return sheet


def _words_in(cells: Sequence[ScoreCell], options: SheetOptions, table: Table) -> FilledSheet:
    sheet = FilledSheet(notes=table.notes)
    for row, task, words, worker, listed in (cell for cell in cells if cell.score):
        try:
            if isinstance(words, Unusable):
                raise Fault("invalid-value", f"the answer is {words}")
            name = _worker(worker) or options.worker
            sheet.scored.append(Scored(row, task, None, name, listed=_as_text(listed), words=_as_text(words) or ""))
        except Fault as fault:
            sheet.bad.append(BadRow(row=row, task_id=task, code=fault.code, reason=fault.reason))
    return sheet


def _columns(table: Table, chosen: dict[str, str | None], usual: dict[str, list[str]]) -> _Columns:
    task, score, worker = (table.column(option, chosen[option], names) for option, names in usual.items())
    if task is None or score is None:
        name, option = ("task_id", "task_column") if task is None else (usual["score_column"][0], "score_column")
        found = f": the header has {quoted(table.header.cells)}" if table.header else ""
        raise Invalid(f"No column is named {name}{found}. Keep the header of the downloaded sheet, or set {option}.")
    names = [plain(name) for name in table.header.cells] if table.header else []
    items = next((names.index(name) for name in ("itemids", "items") if name in names), None)
    return _Columns(task, score, worker, items)


def _fault_in_layout(table: Table, row: Row, columns: _Columns, ask: AskKind) -> Fault | None:
    score, after, extra = row.cell(columns.score), row.cell(columns.score + 1), table.overflow(row)
    if any(extra) and table.delimiter == "," and ask == "pick":
        return Fault("extra-cells", f"a comma after {quoted(score)} splits the picks; write semicolons between them")
    if extra and table.delimiter == "," and score.lstrip("+-").isdecimal() and after.isdecimal():
        return Fault("extra-cells", f"the comma in {quoted(f'{score},{after}')} splits it in two; write a point")
    if any(extra):
        return Fault("extra-cells", f"it has more cells than the header: {quoted(extra)}")
    if not row.cell(columns.task):
        return Fault("unknown-task", f"it has the answer {quoted(score)}, but no task id")
    return None


def _as_text(cell: str) -> str | None:
    return None if isinstance(cell, Unusable) else storable(cell, MAX_CELL_LENGTH) or None


def _worker(cell: str) -> str | None:
    if isinstance(cell, Unusable):
        raise Fault("invalid-worker", f"the worker is {cell}")
    try:
        return _WORKER.validate_python(str(cell)) if cell else None
    except ValidationError as error:
        raise Fault("invalid-worker", f"the worker is {quoted(cell)}, which is not a short name on one line") from error

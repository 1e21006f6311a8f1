"""Reads what a plate reader writes: a grid of the plate, or a row for each well. Neither names a task."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from string import ascii_uppercase
from typing import NamedTuple

from oracle_adapters.protocol import AskKind
from roundwise.files.headers import known_names, plain
from roundwise.files.numerals import readings
from roundwise.files.options import DELIMITERS
from roundwise.files.rows import Row
from roundwise.files.score_cells import SCORE_NAMES
from roundwise.files.scores import BadRow, FilledSheet, ScoreCell, SheetOptions, read_scores, scores_in
from roundwise.files.tables import Table, read_table
from roundwise.jobs.errors import Invalid
from roundwise.jobs.plates import SHAPES
from roundwise.jobs.validation import quoted

_MOST_ROWS = 2_000
"""Enough for the largest plate, well by well, below any preamble."""
_ROWS, _COLUMNS = max(SHAPES.values())
_LETTERS = list(ascii_uppercase[:_ROWS])
_WELL = re.compile(r"([A-P])[ :_-]?0?([1-9]|1[0-9]|2[0-4])")
_NO_FRACTION = re.compile(r"[.,]0+$")
_WHOLE_HEADER = {str(column) for column in range(1, 13)}
_WELL_NAMES = ["well", "well position", "well id", "well name", "position", "pos"]


class _Grid(NamedTuple):
    top: int
    cells: list[ScoreCell]
    bad: list[BadRow]


def read_sheet(content: bytes, filename: str | None, options: SheetOptions, ask: AskKind = "score") -> FilledSheet:
    """A sheet with task ids, or else a plate's readings, which then have wells in the place of task ids."""
    if ask != "score":
        return read_scores(content, filename, options, ask)
    if options.plate and (by_well := _by_well(content, filename, options)):
        return by_well
    try:
        return read_scores(content, filename, options)
    except Invalid:
        if not options.plate and (by_well := _by_well(content, filename, options)):
            return by_well
        raise


def _by_well(content: bytes, filename: str | None, options: SheetOptions) -> FilledSheet | None:
    """A reader's preamble would mislead the usual guess at the delimiter, so each is tried."""
    for delimiter in [options.delimiter] if options.delimiter else [*DELIMITERS.values(), " "]:
        try:
            raw = options.model_copy(update={"delimiter": delimiter, "header_row": 0})
            table = read_table(content, filename, raw, lambda cell: False)
            rows = list(islice(table.rows, _MOST_ROWS))
        except Invalid:
            continue
        if any(plain(cell) == "taskid" for row in rows for cell in row.cells):
            return None
        if sheet := _from_grid(table, rows, options) or _from_rows(table, rows, options):
            return sheet.model_copy(update={"by_well": True, "plate": options.plate})
        if table.format == "xlsx":
            break
    return None


# A grid


def _from_grid(table: Table, rows: list[Row], options: SheetOptions) -> FilledSheet | None:
    if not (grids := list(_grids(rows)) or list(_bare_grid(rows))):
        return None
    if (len(grids) > 1 and not options.grid) or (options.grid or 1) > len(grids):
        raise Invalid(
            f"The file has {'a grid' if len(grids) == 1 else 'grids'} at row {', '.join(str(g.top) for g in grids)}. "
            f"Set grid to the one with the scores, from 1 to {len(grids)}."
        )
    grid = grids[(options.grid or 1) - 1]
    sheet = scores_in(grid.cells, options, table)
    sheet.bad += grid.bad
    return sheet


def _grids(rows: Sequence[Row]) -> Iterator[_Grid]:
    for place, header in enumerate(rows):
        if columns := _numbered_columns(header):
            below = list(takewhile(lambda row: not _numbered_columns(row), rows[place + 1 : place + 1 + 4 * _ROWS]))
            if lines := _lettered(below, min(columns)) or _unlettered(header, below, columns):
                yield _grid(header, lines, columns)


def _numbered_columns(row: Row) -> dict[int, int]:
    """The plate's column for each of the row's cells, if they count up as a grid's header does."""
    cells = [_NO_FRACTION.sub("", cell) for cell in row.cells]
    # Readings such as 3.0 and 4.0 can be neighbours by chance, but not twelve of them.
    cells = cells if _WHOLE_HEADER.issubset(cells) else list(row.cells)
    numbers = {place: int(cell) for place, cell in enumerate(cells) if cell.isdecimal() and len(cell) <= 2}
    is_run = len({number - place for place, number in numbers.items()}) == 1 and len(numbers) > 1
    if not is_run or any(cell.upper() in _LETTERS for cell in row.cells):
        return {}
    return numbers if min(numbers.values()) >= 1 and max(numbers.values()) <= _COLUMNS else {}


def _lettered(below: Sequence[Row], first_column: int) -> dict[str, Row]:
    if first_column == 0:
        # The header lacks its empty corner, as when it was parted by spaces.
        return {letter: Row(row.number, row.cells[1:]) for letter, row in _lettered(below, 1).items()}
    lines: dict[str, Row] = {}
    for place, row in enumerate(below):
        letter = next((cell.upper() for cell in row.cells[:first_column] if cell.upper() in _LETTERS), None)
        if not letter or letter in lines:
            continue
        if place != len(lines):
            if lines:
                raise Invalid(f"Above row {row.number}, the grid has several rows for one letter. Export one reading.")
            break
        lines[letter] = row
    return lines


def _unlettered(header: Row, below: Sequence[Row], columns: dict[int, int]) -> dict[str, Row]:
    """Only a whole plate shows which row is which without letters."""
    height = next((height for height, width in SHAPES.values() if width == len(columns)), 0)
    lines = [row for row in below if row.number <= header.number + height]
    return dict(zip(_LETTERS, lines, strict=False)) if len(lines) == height else {}


def _bare_grid(rows: Sequence[Row]) -> Iterator[_Grid]:
    """As copied from a spreadsheet: the readings of a whole plate, with or without the letters, and nothing else."""
    for height, width in SHAPES.values():
        has_letters = [row.cell(0).upper() for row in rows] == _LETTERS[:height]
        if len(rows) == height and all(len(row.cells) == width + has_letters for row in rows):
            columns = {place + has_letters: place + 1 for place in range(width)}
            yield _grid(rows[0], dict(zip(_LETTERS, rows, strict=False)), columns)


def _grid(header: Row, lines: dict[str, Row], columns: dict[int, int]) -> _Grid:
    """Some readers end every row with the wavelength. Other cells beyond the grid mean that a row has slipped."""
    ends = {letter: tuple(filter(None, row.cells[max(columns) + 1 :])) for letter, row in lines.items()}
    usual = next(iter(ends.values())) if len(set(ends.values())) == 1 and len(lines) > 1 else ()
    grid = _Grid(header.number, [], [])
    for letter, row in lines.items():
        if ends[letter] != usual or len(usual) > 1:
            reason = f"row {letter} has more cells than the grid has columns: {quoted(ends[letter])}"
            grid.bad.append(BadRow(row=row.number, task_id=None, code="extra-cells", reason=reason))
        else:
            grid.cells.extend(ScoreCell(row.number, f"{letter}{n}", row.cell(place)) for place, n in columns.items())
    return grid


# A row for each well


def _from_rows(table: Table, rows: list[Row], options: SheetOptions) -> FilledSheet | None:
    wanted = known_names([options.task_column], [_WELL_NAMES])
    for place, header in enumerate(rows):
        for column in (column for column, name in enumerate(header.cells) if plain(name) in wanted):
            if wells := [(row, well) for row in rows[place + 1 :] if (well := _well(row.cell(column)))]:
                score = _score_column(header, column, [row for row, _ in wells], options)
                if wide := next((row for row, _ in wells if any(row.cells[len(header.cells) :])), None):
                    raise Invalid(f"Row {wide.number} has more cells than the header: {quoted(wide.cells)}.")
                return scores_in([ScoreCell(row.number, well, row.cell(score)) for row, well in wells], options, table)
    return None


def _well(cell: str) -> str | None:
    found = _WELL.fullmatch(cell.upper())
    return found[1] + found[2] if found else None


def _score_column(header: Row, well: int, rows: Sequence[Row], options: SheetOptions) -> int:
    named = Table("csv", header, iter(()), []).column("score_column", options.score_column, SCORE_NAMES)
    if named is not None:
        return named
    others = [column for column in range(len(header.cells)) if column != well]
    numeric = [column for column in others if any(readings(row.cell(column)) for row in rows)]
    if len(numeric) != 1:
        raise Invalid(f"Set score_column to the one with the scores: the header has {quoted(header.cells)}.")
    return numeric[0]

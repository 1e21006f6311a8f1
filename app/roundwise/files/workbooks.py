"""Reads one sheet of an xlsx workbook."""

import io
import zlib
from collections.abc import Iterator
from itertools import chain, islice, repeat
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_col_to_name

from roundwise.files.headers import TOP_ROWS, IsName, find_header
from roundwise.files.number_formats import as_shown
from roundwise.files.options import TableOptions
from roundwise.files.rows import Date, Row, trimmed
from roundwise.files.xlsx_safety import SheetLook, XlsxInspection
from roundwise.jobs.errors import Invalid
from roundwise.jobs.validation import quoted

ABOUT_SHEET = "About this round"
"""The sheet of instructions in our own workbooks."""

_DAMAGE = (BadZipFile, zlib.error, EOFError, ExpatError, CalamineError, LookupError, RuntimeError, ValueError)


def workbook_rows(content: bytes, options: TableOptions, is_name: IsName, notes: list[str]) -> Iterator[Row]:
    """Unless one is wanted, takes the first sheet with a known header, or else the first with anything on it."""
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            survey = XlsxInspection(archive)
            with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
                names = [_named(workbook, options.sheet)] if options.sheet else _visible(workbook)
                chosen = _chosen_sheet(workbook, survey, names, is_name)
    except _DAMAGE as error:
        raise Invalid("The file is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV.") from error
    if not chosen:
        return iter(())
    sheet, look = chosen
    if others := [name for name in names if name not in (sheet.name, ABOUT_SHEET)]:
        notes.append(f"Only the sheet {quoted(sheet.name)} was read, not {quoted(others)}. Set sheet for another.")
    rows = _rows(sheet, look, is_name)
    return _minding_hidden(rows, _columns(sheet, look), look, options.hidden_cells == "skip", notes)


def _visible(workbook: CalamineWorkbook) -> list[str]:
    shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
    return [sheet.name for sheet in workbook.sheets_metadata if (sheet.typ, sheet.visible) == shown]


def _named(workbook: CalamineWorkbook, wanted: str) -> str:
    visible = _visible(workbook)
    known = {str(number): name for number, name in enumerate(visible, 1)}
    known |= {name.strip().casefold(): name for name in workbook.sheet_names}
    if name := known.get(wanted.strip().casefold()):
        return name
    raise Invalid(f"sheet is {quoted(wanted)}, but the workbook has only {quoted(visible)}.")


def _chosen_sheet(
    workbook: CalamineWorkbook, survey: XlsxInspection, names: list[str], is_name: IsName
) -> tuple[CalamineSheet, SheetLook] | None:
    first = None
    for name in names:
        look = survey.check(name)
        sheet = workbook.get_sheet_by_name(name)
        top = list(islice(_rows(sheet, look, is_name), TOP_ROWS))
        if find_header(top, is_name):
            return sheet, look
        if top and not first:
            first = sheet, look
    return first


def _rows(sheet: CalamineSheet, look: SheetLook, is_name: IsName) -> Iterator[Row]:
    """A cell that is merged with those below it counts for each of their rows, unless it names a column."""
    columns = _columns(sheet, look)
    merged: dict[int, tuple[int, str]] = {}
    for number, values in _values(sheet, look):
        cells = [
            look.unusable.get((number, column)) or _cell(values.get(column, ""), look.formats.get((number, column)))
            for column in columns
        ]
        if not any(cells):
            continue
        for index, column in enumerate(columns if look.merged_down_to else ()):
            if (last := look.merged_down_to.get((number, column))) and not is_name(cells[index]):
                merged[column] = last, cells[index]
            elif column in merged and number <= merged[column][0]:
                cells[index] = merged[column][1]
        yield Row(number, cells)


def _values(sheet: CalamineSheet, look: SheetLook) -> Iterator[tuple[int, dict[int, object]]]:
    # calamine gives the empty rows above the table, but not the empty columns beside it, nor unusable cells beyond it.
    corners = _corners(sheet)
    rows = chain(sheet.iter_rows() if corners else (), repeat([]))
    for number, values in enumerate(islice(rows, max([(0, 0), *corners, *look.unusable])[0]), 1):
        yield number, dict(enumerate(values, corners[0][1])) if values else {}


def _corners(sheet: CalamineSheet) -> list[tuple[int, int]]:
    return [(row + 1, column + 1) for row, column in filter(None, [sheet.start, sheet.end])]


def _columns(sheet: CalamineSheet, look: SheetLook) -> range:
    used = [column for _, column in [*_corners(sheet), *look.unusable]]
    return range(min(used, default=1), max(used, default=0) + 1)


def _minding_hidden(
    rows: Iterator[Row], columns: range, look: SheetLook, skip: bool, notes: list[str]
) -> Iterator[Row]:
    """The notes are complete once every row has been read."""
    hidden_rows, hidden_columns = [], set[int]()
    for row in rows:
        if row.number in look.hidden_rows:
            hidden_rows.append(row.number)
        if look.hidden_columns:
            by_column = dict(zip(columns, row.cells, strict=True))
            hidden_columns |= {column for column, cell in by_column.items() if cell and column in look.hidden_columns}
            if skip:
                row = Row(row.number, ["" if column in hidden_columns else cell for column, cell in by_column.items()])
        if not skip or (row.number not in look.hidden_rows and any(row.cells)):
            yield row
    letters = [xl_col_to_name(column - 1) for column in sorted(hidden_columns)]
    fate = "left out." if skip else "read too. Set hidden_cells to skip to leave them out."
    for kind, places in (("rows", hidden_rows), ("columns", letters)):
        if places:
            notes.append(f"The sheet hides the {kind} {quoted(places)}, which were {fate}")


def _cell(value: object, number_format: str | None) -> str:
    match value:
        case str():
            return trimmed(value).replace("\r\n", "\n")
        case bool():
            return str(value).upper()
        case int() | float():
            return as_shown(value, number_format)
        case _:
            return Date(value)

"""Reads one sheet of an xlsx workbook."""

import io
import zlib
from collections.abc import Iterator, Mapping
from itertools import chain, islice, repeat
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from roundwise.files.headers import TOP_ROWS, IsName, find_header
from roundwise.files.rows import Date, Number, Row, Unusable, trimmed
from roundwise.files.xlsx_safety import XlsxInspection
from roundwise.jobs.errors import Invalid
from roundwise.jobs.validation import quoted

ABOUT_SHEET = "About this round"
"""The sheet of instructions in our own workbooks."""

_DAMAGE = (BadZipFile, zlib.error, EOFError, ExpatError, CalamineError, LookupError, RuntimeError, ValueError)


def workbook_rows(content: bytes, wanted: str | None, is_name: IsName, notes: list[str]) -> Iterator[Row]:
    """Unless one is wanted, takes the first sheet with a known header, or else the first with anything on it."""
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            survey = XlsxInspection(archive)
            with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
                name = _named(workbook, wanted) if wanted else None
                return _chosen_rows(workbook, survey, [name] if name else _visible(workbook), is_name, notes)
    except _DAMAGE as error:
        raise Invalid("The file is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV.") from error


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


def _chosen_rows(
    workbook: CalamineWorkbook, survey: XlsxInspection, names: list[str], is_name: IsName, notes: list[str]
) -> Iterator[Row]:
    chosen = None
    for name in names:
        unusable = survey.check(name)
        sheet = workbook.get_sheet_by_name(name)
        top = list(islice(_rows(sheet, unusable), TOP_ROWS))
        if find_header(top, is_name):
            chosen = sheet, unusable
            break
        if top and not chosen:
            chosen = sheet, unusable
    if not chosen:
        return iter(())
    if others := [name for name in names if name not in (chosen[0].name, ABOUT_SHEET)]:
        notes.append(f"Only the sheet {quoted(chosen[0].name)} was read, not {quoted(others)}. Set sheet for another.")
    return _rows(*chosen)


def _rows(sheet: CalamineSheet, unusable: Mapping[tuple[int, int], Unusable]) -> Iterator[Row]:
    # calamine gives the empty rows above the table, but not the empty columns beside it, nor unusable cells beyond it.
    corners = [(row + 1, column + 1) for row, column in filter(None, [sheet.start, sheet.end])]
    if not (places := [*corners, *unusable]):
        return
    columns = range(min(column for _, column in places), max(column for _, column in places) + 1)
    rows = chain(sheet.iter_rows() if corners else (), repeat([]))
    for number, values in enumerate(islice(rows, max(places)[0]), 1):
        found = dict(enumerate(values, corners[0][1])) if values else {}
        if any(cells := [unusable.get((number, column)) or _cell(found.get(column, "")) for column in columns]):
            yield Row(number, cells)


def _cell(value: object) -> str:
    match value:
        case str():
            return trimmed(value).replace("\r\n", "\n")
        case bool():
            return str(value).upper()
        case int() | float():
            return Number(repr(value).removesuffix(".0"))
        case _:
            return Date(value)

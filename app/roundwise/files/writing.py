"""Writes tables, so that no cell can run as a formula. CSV and JSON come in pieces, a page of rows at a time."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import xlsxwriter

from roundwise.files.formula_guard import defused
from roundwise.files.workbooks import ABOUT_SHEET

Cell = str | float | bool | list[str] | list[list[str]] | None
Rows = Iterable[Sequence[Cell]]

as_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


class CsvWriter:
    """A list becomes JSON inside its cell, from which any entry can be recovered."""

    media_type = "text/csv; charset=utf-8"

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = columns

    def start(self) -> bytes:
        # Without the byte-order mark, Excel would read the file in the local code page.
        return "\ufeff".encode() + self.rows([self._columns])

    def rows(self, rows: Rows) -> bytes:
        text = io.StringIO()
        csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
        return text.getvalue().encode()

    def end(self) -> bytes:
        return b""


class JsonWriter:
    """An object with the facts in `about`, and then the rows as a list of objects under `key`."""

    media_type = "application/json"

    def __init__(self, columns: Sequence[str], key: str, about: Mapping[str, Any]) -> None:
        self._columns, self._opening, self._is_empty = columns, as_json({**about, key: []}).removesuffix("]}"), True

    def start(self) -> bytes:
        return self._opening.encode()

    def rows(self, rows: Rows) -> bytes:
        text = "".join(f",\n{as_json(dict(zip(self._columns, row, strict=True)))}" for row in rows)
        if text and self._is_empty:
            text, self._is_empty = text.removeprefix(","), False
        return text.encode()

    def end(self) -> bytes:
        return b"\n]}\n"


class Input(NamedTuple):
    """A column for people to fill: with numbers in a range, with one of some words, or else with any text."""

    column: str
    min: float | None = None
    max: float | None = None
    hint: str = ""
    words: Sequence[str] = ()


def xlsx_table(
    name: str,
    widths: Mapping[str, int],
    rows: Iterable[Sequence[str | int | None]],
    wanted: Input,
    about: Sequence[str],
) -> bytes:
    """A workbook with the table, whose columns are the keys of `widths`, and a second sheet with `about`."""
    file, columns = io.BytesIO(), list(widths)
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as workbook:
        # The prefix keeps a cell as text even after someone has edited it.
        text = workbook.add_format({"quote_prefix": True, "text_wrap": True, "valign": "top"})
        blank = workbook.add_format({"bg_color": "#FFF6D8", "valign": "top", "border": 1, "border_color": "#D9D9D9"})
        if wanted.min is None:
            blank.set_num_format("@")  # or ids such as 1,2 would turn into a number or a date
        heading = workbook.add_format({"bold": True, "bottom": 1})
        sheet, to_fill = workbook.add_worksheet(name), columns.index(wanted.column)
        for column, (title, width) in enumerate(widths.items()):
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, _xlsx_text(title), heading)
        last = 0
        for last, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells):
                if isinstance(cell, int):
                    sheet.write_number(last, column, cell)
                elif cell:
                    sheet.write_string(last, column, _xlsx_text(cell), text)
            sheet.write_blank(last, to_fill, None, blank)
        if rule := _validation(wanted):
            # Only a warning, so that a word for a failure can be entered too.
            warning = {"error_type": "warning", "error_message": wanted.hint}
            sheet.data_validation(1, to_fill, last, to_fill, rule | warning)
        sheet.autofilter(0, 0, last, len(columns) - 1)
        sheet.freeze_panes(1, 0)

        sheet = workbook.add_worksheet(ABOUT_SHEET)
        sheet.set_column(0, 0, 100)
        for row, paragraph in enumerate(about):
            sheet.write_string(row, 0, _xlsx_text(paragraph), text if row else heading)
    return file.getvalue()


def _validation(wanted: Input) -> dict[str, object]:
    if wanted.min is not None:
        return {"validate": "decimal", "criteria": "between", "minimum": wanted.min, "maximum": wanted.max}
    return {"validate": "list", "source": list(wanted.words)} if wanted.words else {}


def _xlsx_text(text: str) -> str:
    """XlsxWriter would take "<r>…</r>" for markup of its own. Readers trim the space that prevents it."""
    return f"{text} " if text.endswith("</r>") else text


def _csv_cell(cell: Cell) -> str | float | None:
    if isinstance(cell, str):
        return defused(cell)
    return as_json(cell) if isinstance(cell, list | bool) else cell

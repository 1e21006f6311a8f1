"""Writes tables, so that no cell can run as a formula. CSV and JSON come in pieces, a page of rows at a time."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from app.jobs.files.formulas import defused

Cell = str | float | bool | list[str] | None
Rows = Iterable[Sequence[Cell]]

_as_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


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
        self._columns, self._opening, self._is_empty = columns, _as_json({**about, key: []}).removesuffix("]}"), True

    def start(self) -> bytes:
        return self._opening.encode()

    def rows(self, rows: Rows) -> bytes:
        text = "".join(f",\n{_as_json(dict(zip(self._columns, row, strict=True)))}" for row in rows)
        if text and self._is_empty:
            text, self._is_empty = text.removeprefix(","), False
        return text.encode()

    def end(self) -> bytes:
        return b"\n]}\n"


def _csv_cell(cell: Cell) -> str | float | None:
    if isinstance(cell, str):
        return defused(cell)
    return _as_json(cell) if isinstance(cell, list | bool) else cell

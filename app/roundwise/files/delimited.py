"""Reads CSV, with any delimiter, and plain lists."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from roundwise.files.formula_guard import restored
from roundwise.files.headers import TOP_ROWS, IsName, find_header, names_in
from roundwise.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from roundwise.files.options import DELIMITERS
from roundwise.files.rows import Row, trimmed
from roundwise.jobs.errors import Invalid, TooLarge

_DECLARATION = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n', re.IGNORECASE)
_LINE = re.compile(r".*\n|.+")
_SAMPLE_CHARACTERS = 500_000


def declared_delimiter(text: str) -> tuple[str | None, str]:
    """What Excel's `sep=` line says, and the text without it."""
    found = _DECLARATION.match(text)
    return (found[1], text[found.end() :]) if found else (None, text)


def likeliest_delimiter(text: str, is_name: IsName) -> str:
    """The one that brings out the most known names, and then the most rows of one width."""

    def fit(delimiter: str) -> tuple[int, float]:
        top = top_rows(text, delimiter)
        widths = [len(row.cells) for row in top]
        if header := find_header(top, is_name):
            return names_in(header, is_name), widths.count(len(header.cells))
        # Never to occur is a way to give rows of one width too, but a less telling one.
        return 0, max((widths.count(width) / (1 if width > 1 else 2.1) for width in widths), default=0)

    return max(DELIMITERS.values(), key=fit)


def top_rows(text: str, delimiter: str) -> list[Row]:
    """As many as can be read with this delimiter, which may be the wrong one."""
    top: list[Row] = []
    with suppress(Invalid, TooLarge):
        top.extend(islice(_rows(text[:_SAMPLE_CHARACTERS], delimiter), TOP_ROWS))
    return top


def csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    if text.count(delimiter) > MAX_CELLS:
        raise TooLarge(f"The file has more than {MAX_CELLS:,} cells, the limit.")
    return _rows(text, delimiter)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, raw in enumerate(reader, 1):
            if len(raw) > MAX_COLUMNS:
                raise TooLarge(f"Row {number} has more than {MAX_COLUMNS:,} columns, the limit.")
            if any(raw) and any(cells := [restored(trimmed(cell)) for cell in raw]):
                yield Row(number, cells)
    except csv.Error as error:
        cause = "a quotation mark that is not closed at the end of its cell"
        if "field limit" in str(error):
            cause = f"a cell of more than {csv.field_size_limit():,} characters, or {cause}"
        raise Invalid(
            f"Row {number + 1} has {cause}. Mend the row, or set delimiter; "
            "if each line is one entry, set format to list."
        ) from error


def list_rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(_lines(text), 1):
        if entry := trimmed(line):
            yield Row(number, [entry])


def _lines(text: str) -> Iterator[str]:
    if text.count("\n") > MAX_ROWS:
        raise TooLarge(f"The file has more than {MAX_ROWS:,} lines, the limit.")
    return (found[0] for found in _LINE.finditer(text))

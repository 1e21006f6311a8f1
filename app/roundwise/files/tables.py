"""Reads a file of any format as a table: a header, if it has one, and rows of text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, dropwhile, islice
from pathlib import PurePath

from roundwise.files import delimited, json_records
from roundwise.files.decoding import decode
from roundwise.files.headers import TOP_ROWS, IsName, find_header, own_header, plain, stands_above_numbers
from roundwise.files.limits import MAX_COLUMNS, MAX_FILE_BYTES
from roundwise.files.options import FileFormat, TableOptions
from roundwise.files.rows import Row
from roundwise.files.workbooks import workbook_rows
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.validation import quoted

_ZIP = b"PK\x03\x04"
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook, or one with a password",
    b"%PDF-": "a PDF",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "compressed",
    b"PAR1\x15": "Parquet",
    b"ARROW1\0": "Feather",
    b"\x80\x04\x95": "a pickle",
    b"\x80\x05\x95": "a pickle",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}
_SUFFIXES: dict[str, FileFormat] = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
}
_ROW_WORDS = {"json": "Entry", "jsonl": "Line", "list": "Line"}
_FENCE = re.compile(r"\s*```\w*\n")
_JSON_START = re.compile(r'\s*+((//|#).*\n\s*+)*+(\{\s*"|\[\s*(["{]|\[\s*["\d]|-?[\d.]+\s*(,|\]\s*\Z)|\]\s*\Z))')
"""Also below comments: those are better refused as JSON than read as a list of items."""
_JSON_LINES_START = re.compile(r'\s*[{"].*[}"][ \t]*\n\s*[{"]')


@dataclass(frozen=True)
class Table:
    format: FileFormat
    header: Row | None
    rows: Iterator[Row]
    """Those below the header that are not blank."""
    notes: list[str]
    delimiter: str | None = None

    def place(self, number: int) -> str:
        """Where a row is, as someone who opens the file would look for it."""
        return f"{_ROW_WORDS.get(self.format, 'Row')} {number}"

    def column(self, option: str, chosen: str | None, usual: Sequence[str]) -> int | None:
        """The column that the user chose, by name or number, or else the one with the first of the usual names."""
        names = self.header.cells if self.header else []
        for wanted in [chosen] if chosen else usual:
            found = [column for column, name in enumerate(names) if plain(name) == plain(wanted)]
            if len(found) > 1:
                raise Invalid(
                    f"Columns {found[0] + 1} and {found[1] + 1} are both named {quoted(names[found[0]])}. "
                    f"Rename one, or set {option} to its number."
                )
            if found:
                return found[0]
        if not chosen:
            return None
        if chosen.isdecimal() and 1 <= int(chosen) <= (len(names) or MAX_COLUMNS):
            return int(chosen) - 1
        known = (
            f"the columns are {quoted(names)}" if names else "no header names it. Give its number, or set header_row"
        )
        raise Invalid(f"{option} is {quoted(chosen)}, but {known}.")

    def overflow(self, row: Row) -> Sequence[str]:
        """The cells beyond the header's last. They are the sign of a delimiter that should have been in quotes."""
        return row.cells[len(self.header.cells) :] if self.header else ()


def read_table(content: bytes, filename: str | None, options: TableOptions, is_name: IsName) -> Table:
    if len(content) > MAX_FILE_BYTES:
        raise TooLarge(f"The file is larger than {MAX_FILE_BYTES:,} bytes, the limit.")
    if not content:
        raise Invalid("The file is empty.")
    for start, kind in _OTHER_FILES.items():
        if content.startswith(start):
            raise Invalid(f"The file is {kind}. Save the table as CSV or as a plain xlsx workbook.")
    notes: list[str] = []
    if content.startswith(_ZIP) or options.format == "xlsx":
        return _table("xlsx", workbook_rows(content, options, is_name, notes), options, is_name, notes)

    declared, text = delimited.declared_delimiter(_unfenced(decode(content, options.encoding, notes)))
    delimiter = options.delimiter or declared or ("\t" if options.format == "tsv" else None)
    suffix = PurePath(filename or "").suffix.lower()
    format = options.format or ("csv" if delimiter else _text_format(text, suffix, options, is_name, notes))
    if format in ("json", "jsonl"):
        entries = (
            json_records.json_entries(text, is_name, notes)
            if format == "json"
            else json_records.json_lines_entries(text)
        )
        names, rows = json_records.as_rows(entries, first_column="id")
        return Table(format, Row(0, names), rows, notes)
    if format == "list":
        return _table(format, delimited.list_rows(text), options, lambda cell: False, notes)
    delimiter = delimiter or delimited.likeliest_delimiter(text, is_name)
    return replace(_table(format, delimited.csv_rows(text, delimiter), options, is_name, notes), delimiter=delimiter)


def _unfenced(text: str) -> str:
    """Without the Markdown fence around a table that was copied from a chat. Its lines keep their numbers."""
    opening, rest = _FENCE.match(text), text.rstrip()
    if opening and rest.endswith("\n```"):
        return "\n" * opening[0].count("\n") + rest[opening.end() : -3]
    return text


def _text_format(text: str, suffix: str, options: TableOptions, is_name: IsName, notes: list[str]) -> FileFormat:
    named = _SUFFIXES.get(suffix)
    if named == "json" or (_JSON_START.match(text) and (named != "jsonl" or text.lstrip().startswith("["))):
        return "jsonl" if _JSON_LINES_START.match(text) else "json"
    if named:
        return named
    # Pasted, or saved as text. Commas alone do not make it a table, since the lines of a list may hold them.
    delimiter = delimited.likeliest_delimiter(text, is_name)
    top = delimited.top_rows(text, delimiter)
    header = find_header(top, is_name)
    is_split = any(len(row.cells) > 1 for row in ([header] if header else top))
    if options.header_row or (is_split and (header or delimiter == "\t")):
        return "csv"
    if len(top) > 2 and is_split and (own := own_header(top)) and stands_above_numbers(own, top):
        return "csv"
    if header and not suffix and plain(header.cell(0)) == "id":
        return "csv"
    if is_split and len({len(row.cells) for row in top}) == 1:
        notes.append(f"Each line was read whole, {quoted(delimiter)} and all. If this is a table, set format to csv.")
    return "list"


def _table(format: FileFormat, rows: Iterator[Row], options: TableOptions, is_name: IsName, notes: list[str]) -> Table:
    if (number := options.header_row) is not None:
        rows = dropwhile(lambda row: row.number < number, rows)
        header = next(rows, None) if number else None
        if number and (not header or header.number != number):
            raise Invalid(f"header_row is {number}, but that row is empty.")
        return Table(format, header, _below(header, rows), notes)
    top = list(islice(rows, TOP_ROWS))
    header = find_header(top, is_name)
    if header and header is not top[0]:
        notes.append(
            f"Row {header.number} was taken as the header, and what is above it as a title. If not, set header_row."
        )
    if not header and (header := own_header(top)):
        notes.append(
            f"Row {header.number}, {quoted(list(filter(None, header.cells)))}, was taken as the header. "
            "If there is none, set header_row to 0."
        )
    return Table(format, header, _below(header, chain(top, rows)), notes)


def _below(header: Row | None, rows: Iterator[Row]) -> Iterator[Row]:
    """Also leaves out the header's copies, which come of joining files. In a single column, one could be an entry."""
    if not header:
        return rows
    copy = header.cells if header.filled > 1 else None
    return (row for row in rows if row.number > header.number and row.cells != copy)

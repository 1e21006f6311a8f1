"""Reads a job's items from a file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, count, islice
from typing import Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from roundwise.files.headers import TOP_ROWS, known_names, plain
from roundwise.files.options import TableOptions
from roundwise.files.rows import Date, Number, Row, Unusable
from roundwise.files.tables import Table, read_table
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.limits import MAX_ITEMS
from roundwise.jobs.spec import Item
from roundwise.jobs.text_fields import Label
from roundwise.jobs.validation import explained, quoted


class ReadOptions(TableOptions):
    """How to read a file of items. A column is given by its name, or by its number from 1."""

    id_column: Label | None = None
    """The column of ids. Without one, the labels serve as ids."""
    label_column: Label | None = None
    """The column of short names."""
    text_column: Label | None = None
    """The column of descriptions."""
    image_column: Label | None = None
    """The column of images' URLs."""
    repeated_ids: Literal["refuse", "keep-first", "number"] = "refuse"
    """What to do when an id comes again: refuse the file, keep only the first, or make it "soup (2)"."""


class ItemsRead(NamedTuple):
    items: list[Item]
    notes: list[str]
    """What was guessed or left out, for the user to check."""


_USUAL = {
    "id_column": ["id", "item id", "identifier", "sku"],
    "label_column": ["label", "name", "title", "item", "item name"],
    "text_column": ["text", "description"],
    "image_column": ["image url", "image", "picture", "photo"],
}
"""The names that each column usually has, the likeliest first."""
_FIELDS = ("id", "label", "text", "image_url")

_OWN_ID = re.compile(r"\w+([ _-](id|Id|ID)|(?<=[a-z])(Id|ID))")
"""Such as "dish_id" or "ProductID"."""
_LEAST_ROUNDED = 1e15
"""A spreadsheet keeps 15 digits of a number."""
_MANGLED = re.compile(r"\d[.,]\d+E\+\d\d|#(N/A|NAME\?|REF!|VALUE!|DIV/0!)")
_ITEM = TypeAdapter(Item)
_AS_DETECTED = ReadOptions()


def read_items(content: bytes, filename: str | None = None, options: ReadOptions = _AS_DETECTED) -> ItemsRead:
    """Raises `Invalid` or `TooLarge`. The file's name is only a hint at its format."""
    known = known_names((getattr(options, option) for option in _USUAL), _USUAL.values())
    table = read_table(content, filename, options, lambda cell: plain(cell) in known or bool(_OWN_ID.fullmatch(cell)))
    top = list(islice(table.rows, TOP_ROWS))
    if not top:
        raise Invalid("The file has no items.")
    if not table.header and options.header_row is None:
        _doubt_missing_header(table, top, known)
    columns = _named_columns(table, table.header, options) if table.header else _numbered_columns(table, top, options)
    table = replace(table, rows=chain(top, table.rows))
    items = _distinct(table, _items(table, columns), options)
    return ItemsRead(items, [*table.notes, *_doubts(items)])


def _doubts(items: list[Item]) -> Iterator[str]:
    if len(items) > 1 and plain(last := items[-1]["id"]) in ("total", "grandtotal", "sum"):
        yield f"The last item is {quoted(last)}. If that row only adds up the others, remove it."
    if mangled := next((item["id"] for item in items if _MANGLED.fullmatch(item["id"])), None):
        yield f"The id {quoted(mangled)} looks like something that a spreadsheet has rounded or failed to calculate."


def _doubt_missing_header(table: Table, top: list[Row], known: set[str]) -> None:
    first = top[0]
    if wide := next((row for row in top if row.filled > 1), None):
        raise Invalid(
            f"No header names an id column: row {wide.number} has {quoted(wide.cells)}. If that is the header, set "
            "id_column to one of its names. If there is none, set header_row to 0; "
            "and if each line is one item, set format to list."
        )
    if table.format != "list" and (late := next((row for row in top[:5] if plain(row.cell(0)) == "id"), None)):
        raise Invalid(
            f"Row {late.number}, {quoted(late.cell(0))}, could be an item, or the header below a title. "
            f"Set header_row to 0 for the first, or to {late.number} for the second."
        )
    if table.format != "list" or plain(first.cell(0)) in known:
        table.notes.append(
            f"{table.place(first.number)}, {quoted(first.cell(0))}, was read as an item. "
            f"If it is a header, set header_row to {first.number}."
        )


def _found_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    found = (table.column(option, getattr(options, option), usual) for option, usual in _USUAL.items())
    return {field: column for field, column in zip(_FIELDS, found, strict=True) if column is not None}


def _numbered_columns(table: Table, top: list[Row], options: ReadOptions) -> dict[str, int]:
    """Without a header, the ids are in the first column unless the user says otherwise."""
    columns, width = {"id": 0} | _found_columns(table, options), max(len(row.cells) for row in top)
    if (last := max(columns.values()) + 1) > width:
        raise Invalid(f"There is no column {last}: the file was read as {width} wide. Set format or delimiter.")
    if any(cell for row in top for column, cell in enumerate(row.cells) if column not in columns.values()):
        table.notes.append("Some columns were left out. Set label_column, text_column or image_column to use one.")
    return columns


def _named_columns(table: Table, header: Row, options: ReadOptions) -> dict[str, int]:
    columns, names = _found_columns(table, options), header.cells
    if "id" not in columns:
        columns["id"] = _stand_in_for_id(header, columns)
        table.notes.append(f"The ids are from the column {quoted(names[columns['id']])}. Set id_column for another.")
    if unused := [name for column, name in enumerate(names) if name and column not in columns.values()]:
        table.notes.append(
            f"These columns were left out: {quoted(unused)}. Set label_column, text_column or image_column to use one."
        )
    return columns


def _stand_in_for_id(header: Row, columns: Mapping[str, int]) -> int:
    own = [column for column, name in enumerate(header.cells) if _OWN_ID.fullmatch(name)]
    if len(own) == 1:
        return own[0]
    if not own and "label" in columns:
        return columns["label"]
    if header.filled == 1:
        return next(column for column, name in enumerate(header.cells) if name)
    raise Invalid(f"No column is named id. Set id_column to one of {quoted(header.cells)}.")


def _items(table: Table, columns: Mapping[str, int]) -> Iterator[tuple[int, Item]]:
    for row in table.rows:
        cells = {field: cell for field, column in columns.items() if (cell := row.cell(column))}
        if fault := _fault_in(table, row, cells):
            raise Invalid(f"{table.place(row.number)} {fault}.")
        try:
            yield row.number, _ITEM.validate_python({field: str(cell) for field, cell in cells.items()})
        except ValidationError as error:
            raise Invalid(f"{table.place(row.number)}: {explained(error.errors())}") from error


def _fault_in(table: Table, row: Row, cells: Mapping[str, str]) -> str | None:
    if any(extra := table.overflow(row)):
        return f"has more cells than the header: {quoted(extra)}. Put text that holds the delimiter in quotes"
    for field, cell in cells.items():
        if isinstance(cell, Unusable):
            return f"has no usable {field}: it is {cell}"
    if not (item := cells.get("id")):
        return f"has no id, only {quoted(list(filter(None, row.cells)))}. Fill it in, remove it, or set id_column"
    is_rounded = table.format == "xlsx" and isinstance(item, Number) and abs(float(item)) >= _LEAST_ROUNDED
    if is_rounded or isinstance(item, Date):
        return (
            f"has the id {quoted(item)}, which the spreadsheet rounded or took for a date. Enter the ids again as text"
        )
    return None


def _distinct(table: Table, found: Iterator[tuple[int, Item]], options: ReadOptions) -> list[Item]:
    rows = list(islice(found, MAX_ITEMS + 1))
    if len(rows) > MAX_ITEMS:
        raise TooLarge(f"The file has more than {MAX_ITEMS:,} items, the limit.")
    first: dict[str, int] = {}
    repeats = [(number, item) for number, item in rows if first.setdefault(item["id"], number) != number]
    if not repeats:
        return [item for _, item in rows]
    number, item = repeats[0]
    repeat = f"{table.place(number)} repeats the id {quoted(item['id'])} of {table.place(first[item['id']]).lower()}"
    if options.repeated_ids == "refuse":
        raise Invalid(f"{repeat}. Make the ids differ, or set repeated_ids to keep-first or number.")
    if options.repeated_ids == "keep-first":
        table.notes.append(f"{repeat}. Repeats left out: {len(repeats):,}.")
        return [item for number, item in rows if first[item["id"]] == number]
    table.notes.append(f"{repeat}. Repeats numbered: {len(repeats):,}.")
    counters: dict[str, Iterator[int]] = {}
    for _, item in repeats:
        numbered = (f"{item['id']} ({n})" for n in counters.setdefault(item["id"], count(2)))
        item["id"] = next(name for name in numbered if name not in first)
    return [item for _, item in rows]

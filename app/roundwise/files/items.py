"""Reads a job's items from a file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, islice
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from roundwise.files.attribute_cells import AttributeColumn
from roundwise.files.headers import TOP_ROWS, IsName, plain
from roundwise.files.item_columns import OPTION_FOR, ItemField, Layout, attribute_name, layout_of, name_test
from roundwise.files.item_columns import ReadOptions as ReadOptions
from roundwise.files.rows import Date, Formatted, Nested, Number, Row, Unusable
from roundwise.files.tables import Table, read_table
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.limits import MAX_ATTRIBUTE_LENGTH, MAX_ITEMS
from roundwise.jobs.spec import Item
from roundwise.jobs.text_fields import storable
from roundwise.jobs.validation import explained, quoted
from roundwise.jobs.views import View


class Column(View):
    number: int
    """From 1, as the options take it."""
    name: str
    """Empty if it has none."""
    example: str
    fields: list[ItemField]
    """Those of an item that come from it."""
    attribute: str | None
    """The name of the attribute that comes from it."""
    has_numbers: bool
    unit: str | None
    """What was written beside its numbers, such as "€"."""


@dataclass(frozen=True)
class ItemFile:
    items: list[Item]
    notes: list[str]
    """What was guessed or left out, for the user to check."""
    columns: list[Column]
    photo_names: dict[str, str]
    """By id, what the column of images holds where that is no URL."""


class ItemsRead(NamedTuple):
    items: list[Item]
    notes: list[str]


_LEAST_ROUNDED = 1e15
"""A spreadsheet keeps 15 digits of a number."""
_MANGLED = re.compile(r"\d[.,]\d+E\+\d\d|#(N/A|NAME\?|REF!|VALUE!|DIV/0!)")
_URL_STARTS = ("https://", "http://", "data:image/")
_EXAMPLE_LENGTH = 80
_ITEM = TypeAdapter(Item)
_AS_DETECTED = ReadOptions()


def read_item_file(
    content: bytes, filename: str | None = None, options: ReadOptions = _AS_DETECTED, *, has_photos: bool = False
) -> ItemFile:
    """Raises `Invalid` or `TooLarge`. The file's name is only a hint at its format.

    `has_photos` says that the caller will look for `photo_names` among files, so that no note says they are missing.
    """
    table, top = _opened(content, filename, options)
    if not table.header and options.header_row is None:
        _doubt_missing_header(table, top, name_test(options))
    layout = layout_of(table, top, options)
    rows = [*top, *islice(table.rows, MAX_ITEMS + 1 - len(top))]
    if len(rows) > MAX_ITEMS:
        raise TooLarge(f"The file has more than {MAX_ITEMS:,} items, the limit.")
    numbered = list(_items(table, rows, layout, options))
    _add_attributes(table, rows, [item for _, item in numbered], layout, options)
    items = _distinct(table, numbered, layout, options)
    photo_names = _photo_names(rows, numbered, layout)
    notes = [*table.notes, *filter(None, [layout.id_guess]), *_doubts(table, rows, items, layout)]
    if photo_names and not has_photos:
        notes.append(
            f"Images such as {quoted(next(iter(photo_names.values())))} were left out, since they are not URLs. "
            "Add the photos, on the new-job page or with --photos, or set image_column to none."
        )
    return ItemFile(items, notes, _columns(table, top, layout), photo_names)


def read_items(content: bytes, filename: str | None = None, options: ReadOptions = _AS_DETECTED) -> ItemsRead:
    file = read_item_file(content, filename, options)
    return ItemsRead(file.items, file.notes)


def read_columns(content: bytes, filename: str | None = None, options: ReadOptions = _AS_DETECTED) -> list[Column]:
    """To choose from, also where the items are refused. Raises only if the file is no table."""
    table, top = _opened(content, filename, options)
    with suppress(Invalid):
        return _columns(table, top, layout_of(table, top, options))
    return _columns(table, top, Layout({}, {}))


def _opened(content: bytes, filename: str | None, options: ReadOptions) -> tuple[Table, list[Row]]:
    table = read_table(content, filename, options, name_test(options))
    if not (top := list(islice(table.rows, TOP_ROWS))):
        raise Invalid("The file has no items.")
    return table, top


def _columns(table: Table, top: Sequence[Row], layout: Layout) -> list[Column]:
    header = table.header or Row(0, [])
    attributes = {column: name for name, column in layout.attributes.items()}

    def described(column: int) -> Column:
        cells = [row.cell(column) for row in top]
        values = AttributeColumn("", cells)
        return Column(
            number=column + 1,
            name=storable(header.cell(column)),
            example=storable(next(filter(None, cells), ""), _EXAMPLE_LENGTH),
            fields=[field for field in OPTION_FOR if layout.fields.get(field) == column],
            attribute=attributes.get(column),
            has_numbers=values.has_numbers,
            unit=values.unit,
        )

    width = len(header.cells) or max(len(row.cells) for row in top)
    return [column for column in map(described, range(width)) if column.name or column.example]


def _doubt_missing_header(table: Table, top: list[Row], is_name: IsName) -> None:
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
    if table.format != "list" or is_name(first.cell(0)):
        table.notes.append(
            f"{table.place(first.number)}, {quoted(first.cell(0))}, was read as an item. "
            f"If it is a header, set header_row to {first.number}."
        )


def _items(table: Table, rows: Sequence[Row], layout: Layout, options: ReadOptions) -> Iterator[tuple[int, Item]]:
    nested: dict[ItemField, str] = {}
    for position, row in enumerate(rows, 1):
        cells = {field: cell for field, column in layout.fields.items() if (cell := row.cell(column))}
        if "id" not in layout.fields:
            cells = {"id": str(position), **cells}
        for field, cell in list(cells.items()):
            if field != "id" and isinstance(cell, Nested) and not options.column_for(field):
                nested.setdefault(field, f"{table.place(row.number)} has {cells.pop(field)} as its {field}")
        if fault := _fault_in(table, row, cells):
            guess = layout.id_guess if not cells.get("id") or isinstance(cells["id"], Unusable | Date) else ""
            raise Invalid(f"{table.place(row.number)} {fault}. {guess}".rstrip())
        if _is_photo_name(cells.get("image_url", "")):
            del cells["image_url"]
        if lines := _shown_lines(table, row, layout):
            cells["text"] = "\n".join(filter(None, [cells.get("text"), *lines]))
        try:
            yield row.number, _ITEM.validate_python({field: str(cell) for field, cell in cells.items()})
        except ValidationError as error:
            guess = layout.id_guess if error.errors()[0]["loc"] == ("id",) else ""
            raise Invalid(f"{table.place(row.number)}: {explained(error.errors())} {guess}".rstrip()) from error
    for field, found in nested.items():
        table.notes.append(f"{found}. Such values were left out. Set {OPTION_FOR[field]} for another column.")


def _shown_lines(table: Table, row: Row, layout: Layout) -> list[str]:
    """Such as "Price: 4,50 €"."""
    return [
        f"{name}: {cell}" if table.header and (name := attribute_name(table.header.cell(column))) else cell
        for column in layout.shown
        if (cell := row.cell(column)) and not isinstance(cell, Unusable)
    ]


def _fault_in(table: Table, row: Row, cells: Mapping[ItemField, str]) -> str | None:
    if any(extra := table.overflow(row)):
        return f"has more cells than the header: {quoted(extra)}. Put text that holds the delimiter in quotes"
    for field, cell in cells.items():
        if isinstance(cell, Unusable):
            return f"has no usable {field}: it is {cell}. Mend it, or set {OPTION_FOR[field]}"
    if not (item := cells.get("id")):
        return f"has no id, only {quoted(list(filter(None, row.cells)))}. Fill it in, remove it, or set id_column"
    is_rounded = table.format == "xlsx" and isinstance(item, Number) and abs(float(item)) >= _LEAST_ROUNDED
    if is_rounded or isinstance(item, Date):
        return (
            f"has the id {quoted(item)}, which the spreadsheet rounded or took for a date. Enter the ids again as text"
        )
    return None


def _is_photo_name(cell: str) -> bool:
    return bool(cell) and not isinstance(cell, Unusable) and not cell[:20].lower().startswith(_URL_STARTS)


def _photo_names(rows: Sequence[Row], numbered: Sequence[tuple[int, Item]], layout: Layout) -> dict[str, str]:
    names: dict[str, str] = {}
    if (column := layout.fields.get("image_url")) is not None:
        for row, (_, item) in zip(rows, numbered, strict=True):
            if _is_photo_name(row.cell(column)):
                names.setdefault(item["id"], storable(row.cell(column)))
    return names


def _add_attributes(table: Table, rows: Sequence[Row], items: list[Item], layout: Layout, options: ReadOptions) -> None:
    columns, unfit = [], []
    for name, column in layout.attributes.items():
        cells = [row.cell(column) for row in rows]
        if any(isinstance(cell, Nested) or cell != storable(cell, MAX_ATTRIBUTE_LENGTH) for cell in cells):
            unfit.append(name)
        elif any(cells):
            columns.append(AttributeColumn(name, cells))
    if columns and not options.attribute_columns:
        table.notes.append(f"These columns became attributes: {quoted([each.name for each in columns])}.")
    if unfit:
        table.notes.append(
            f"These columns were left out: {quoted(unfit)}. "
            f"An attribute is a number, or valid text of at most {MAX_ATTRIBUTE_LENGTH} characters."
        )
    marks = {mark for each in columns for mark in each.marks}
    values = [each.values(options.decimal, marks, table.delimiter, table.notes) for each in columns]
    for item, *found in zip(items, *values, strict=True):
        if attributes := {each.name: value for each, value in zip(columns, found, strict=True) if value != ""}:
            item["attributes"] = attributes


def _doubts(table: Table, rows: Sequence[Row], items: list[Item], layout: Layout) -> Iterator[str]:
    if len(items) > 1 and plain(last := items[-1]["id"]) in ("total", "grandtotal", "sum"):
        yield f"The last item is {quoted(last)}. If that row only adds up the others, remove it."
    if mangled := next((item["id"] for item in items if _MANGLED.fullmatch(item["id"])), None):
        yield f"The id {quoted(mangled)} looks like something that a spreadsheet has rounded or failed to calculate."
    ids = (row.cell(layout.fields.get("id")) for row in rows if table.format == "xlsx")
    if stored := next((cell for cell in ids if isinstance(cell, Formatted) and not cell.is_as_shown), None):
        yield f"The id {quoted(stored)} is the number as it is stored, which the workbook may show in another way."


def _distinct(table: Table, rows: list[tuple[int, Item]], layout: Layout, options: ReadOptions) -> list[Item]:
    first: dict[str, int] = {}
    repeats = [(number, item) for number, item in rows if first.setdefault(item["id"], number) != number]
    if not repeats:
        return [item for _, item in rows]
    number, item = repeats[0]
    repeat = f"{table.place(number)} repeats the id {quoted(item['id'])} of {table.place(first[item['id']]).lower()}"
    if options.repeated_ids == "refuse":
        advice = "Make the ids differ, or set repeated_ids to keep-first or number."
        raise Invalid(f"{repeat}. {advice} {layout.id_guess}".rstrip())
    if options.repeated_ids == "keep-first":
        table.notes.append(f"{repeat}. Repeats left out: {len(repeats):,}.")
        return [item for number, item in rows if first[item["id"]] == number]
    table.notes.append(f"{repeat}. Repeats numbered: {len(repeats):,}.")
    counters: dict[str, Iterator[int]] = {}
    for _, item in repeats:
        numbered = (f"{item['id']} ({n})" for n in counters.setdefault(item["id"], count(2)))
        item["id"] = next(name for name in numbered if name not in first)
    return [item for _, item in rows]

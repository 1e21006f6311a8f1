"""Which column of an item file gives which of an item's fields."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from roundwise.files.attribute_cells import is_amount
from roundwise.files.headers import IsName, known_names, plain
from roundwise.files.options import TableOptions
from roundwise.files.rows import Date, Row, Unusable
from roundwise.files.tables import Table
from roundwise.jobs.errors import Invalid
from roundwise.jobs.limits import MAX_ATTRIBUTE_NAME_LENGTH, MAX_ATTRIBUTES, MAX_ID_LENGTH
from roundwise.jobs.text_fields import Label, Text, storable
from roundwise.jobs.validation import quoted

ItemField = Literal["id", "label", "text", "image_url"]

NO_COLUMN = "none"
OPTION_FOR: dict[ItemField, str] = {
    "id": "id_column",
    "label": "label_column",
    "text": "text_column",
    "image_url": "image_column",
}
_USUAL: dict[ItemField, list[str]] = {
    "id": ["id", "item id", "identifier", "sku"],
    "label": ["label", "name", "title", "item", "item name"],
    "text": ["text", "description"],
    "image_url": ["image url", "image", "picture", "photo"],
}
"""The names that each column usually has, the likeliest first."""

_OWN_ID = re.compile(r"\w+([ _-](id|Id|ID)|(?<=[a-z])(Id|ID))")
"""Such as "dish_id" or "ProductID"."""
_LONGEST_NAME = 100
"""Of an item, where the column is guessed."""


class ReadOptions(TableOptions):
    """How to read a file of items. A column is given by its name, by its number from 1, or as "none"."""

    id_column: Label | None = None
    """The column of ids. With none, the items are numbered."""
    label_column: Label | None = None
    """The column of short names."""
    text_column: Label | None = None
    """The column of descriptions."""
    image_column: Label | None = None
    """The column of images."""
    show_columns: Text | None = None
    """The columns to add to each item's description as they are written, with commas between."""
    attribute_columns: Text | None = None
    """The columns to keep as attributes, with commas between. By default, all the others."""
    repeated_ids: Literal["refuse", "keep-first", "number"] = "refuse"
    """What to do when an id comes again: refuse the file, keep only the first, or make it "soup (2)"."""

    def column_for(self, field: ItemField) -> str | None:
        chosen: str | None = getattr(self, OPTION_FOR[field])
        return chosen


@dataclass(frozen=True)
class Layout:
    """Columns count from 0."""

    fields: dict[ItemField, int]
    """Without "id", the items are numbered."""
    attributes: dict[str, int]
    shown: Sequence[int] = ()
    id_guess: str = ""
    """Says where the ids come from, if neither the user nor a column's name does."""


def name_test(options: ReadOptions) -> IsName:
    chosen = (name for field in _USUAL if (name := options.column_for(field)) != NO_COLUMN)
    known = known_names(chosen, _USUAL.values())
    return lambda cell: plain(cell) in known or bool(_OWN_ID.fullmatch(cell))


def layout_of(table: Table, top: Sequence[Row], options: ReadOptions) -> Layout:
    found = {field: _column(table, field, options) for field in _USUAL}
    fields = {field: column for field, column in found.items() if column is not None}
    needs_id = "id" not in fields and not options.id_column
    shown = _listed(table, "show_columns", options.show_columns)
    if not table.header:
        return Layout(_within_width(table, top, {**({"id": 0} if needs_id else {}), **fields}), {}, shown)
    guess = ""
    if needs_id:
        fields, guess = _with_guessed_id(table.header, top, fields, options)
    return Layout(fields, _attribute_columns(table, table.header, set(fields.values()), options), shown, guess)


def _column(table: Table, field: ItemField, options: ReadOptions) -> int | None:
    chosen = options.column_for(field)
    return None if chosen == NO_COLUMN else table.column(OPTION_FOR[field], chosen, _USUAL[field])


def _listed(table: Table, option: str, names: str | None) -> list[int]:
    """A name with a comma in it can be given without."""
    wanted = [] if not names or names == NO_COLUMN else filter(None, map(str.strip, names.split(",")))
    return list(dict.fromkeys(column for name in wanted if (column := table.column(option, name, [])) is not None))


def _within_width(table: Table, top: Sequence[Row], fields: dict[ItemField, int]) -> dict[ItemField, int]:
    width = max(len(row.cells) for row in top)
    if (last := max(fields.values(), default=0) + 1) > width:
        raise Invalid(f"There is no column {last}: the file was read as {width} wide. Set format or delimiter.")
    if any(cell for row in top for column, cell in enumerate(row.cells) if column not in fields.values()):
        table.notes.append("Some columns were left out. Set label_column, text_column or image_column to use one.")
    return fields


def _with_guessed_id(
    header: Row, top: Sequence[Row], fields: dict[ItemField, int], options: ReadOptions
) -> tuple[dict[ItemField, int], str]:
    named = [column for column, name in enumerate(header.cells) if name]
    own = [column for column in named if _OWN_ID.fullmatch(header.cell(column))]
    cells = [[row.cell(column) for row in top] for column in range(len(header.cells))]
    distinct = [column for column, found in enumerate(cells) if _could_be_ids(found)]
    texts = [column for column in distinct if _are_names(cells[column]) and column != fields.get("image_url")]
    names = [column for column in texts if column != fields.get("text")]
    is_alone = len(named) == 1 and not header.cell(0).isdecimal() and all(map(_fits_an_id, cells[named[0]]))
    candidates = [
        *(column for column in own if len(own) == 1 or column in distinct),
        *([fields["label"]] if "label" in fields and any(map(_is_plain, cells[fields["label"]])) else []),
        *(named if is_alone and not names else []),
        *names,
        *(column for column in distinct[:1] if column == 0 and all(map(str.isdecimal, cells[0]))),
        *texts,
    ]
    if not candidates:
        return fields, "No column could serve as ids, so the items were numbered. Set id_column to use one."
    column = candidates[0]
    fields = {"id": column, **fields}
    if column in names and column not in own and len(named) > 1 and not options.label_column:
        fields.setdefault("label", column)
    place = f"the column {quoted(header.cell(column))}" if header.cell(column) else f"column {column + 1}"
    return fields, f"The ids are from {place}. Set id_column for another, or to none to number the items."


def _is_plain(cell: str) -> bool:
    return not isinstance(cell, Unusable)


def _fits_an_id(cell: str) -> bool:
    return len(cell) <= MAX_ID_LENGTH and "\n" not in cell


def _could_be_ids(cells: Sequence[str]) -> bool:
    are_fit = all(cell and _fits_an_id(cell) and not isinstance(cell, Unusable | Date) for cell in cells)
    return are_fit and len(set(cells)) == len(cells)


def _are_names(cells: Sequence[str]) -> bool:
    return max(map(len, cells)) <= _LONGEST_NAME and 2 * sum(map(is_amount, cells)) < len(cells)


def _attribute_columns(table: Table, header: Row, used: set[int], options: ReadOptions) -> dict[str, int]:
    others = [column for column in range(len(header.cells)) if column not in used]
    columns = _listed(table, "attribute_columns", options.attribute_columns) if options.attribute_columns else others
    attributes: dict[str, int] = {}
    left_out = []
    for column in columns:
        if not (name := attribute_name(header.cell(column))):
            continue
        if name in attributes or len(attributes) == MAX_ATTRIBUTES:
            left_out.append(name)
        else:
            attributes[name] = column
    if left_out:
        table.notes.append(
            f"These columns were left out: {quoted(left_out)}. An item has at most {MAX_ATTRIBUTES} attributes, "
            "each with its own name. Set attribute_columns to choose them."
        )
    return attributes


def attribute_name(heading: str) -> str:
    """A job's own JSON has them under "attributes"."""
    one_line = re.sub(r"[\s\x00-\x1f\x7f]+", " ", heading.removeprefix("attributes."))
    return storable(one_line.strip(), MAX_ATTRIBUTE_NAME_LENGTH)

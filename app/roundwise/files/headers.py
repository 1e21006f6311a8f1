"""Finds the row that names a table's columns."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from roundwise.files.attribute_cells import is_amount
from roundwise.files.rows import Date, Row

IsName = Callable[[str], bool]
"""Whether a cell holds the name of a column that the reader is looking for."""

TOP_ROWS = 50
"""How many rows that are not blank are enough to tell a table's layout."""


def plain(name: str) -> str:
    """The same for "Image URL", "image_url" and "imageUrl"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name[:500])).casefold() or name


def known_names(chosen: Iterable[str | None], usual: Iterable[Iterable[str]]) -> set[str]:
    """The names to look for, in plain form. A column that the user chose by number adds none."""
    return {plain(name) for name in chain(chosen, *usual) if name and not name.isdecimal()}


def names_in(row: Row, is_name: IsName) -> int:
    return sum(map(is_name, filter(None, row.cells)))


def find_header(top: Sequence[Row], is_name: IsName) -> Row | None:
    """The row with the most known names, of those that have nothing but a title above them."""
    header, most, widest = None, 0, 0
    for row in top:
        names = names_in(row, is_name)
        # Below a row as wide as itself, known words are more likely to be somebody's data.
        is_unmistakable = names > 1 and (not header or names == row.filled)
        if names > most and (row.filled > widest or is_unmistakable):
            header, most = row, names
        widest = max(widest, row.filled)
    return header


def own_header(top: Sequence[Row]) -> Row | None:
    """Where no name is known: the first row as wide as most, if it has different words that do not come again."""
    widths = sorted(row.filled for row in top)
    if not top or (width := widths[len(widths) // 2]) < 2:
        return None
    # A data frame leaves the column of its index without a name, and numbers the others if they have none.
    header = next(row for row in top if row.filled + (not row.cell(0) and len(row.cells) == width) >= width)
    names, below = list(filter(None, header.cells)), [row for row in top if row.number > header.number]
    if not header.cell(0) and names == [str(number) for number in range(len(names))]:
        return header
    is_data = any(is_amount(name) or isinstance(name, Date) for name in names) or len(set(names)) < len(names)
    is_repeated = any(
        name and name == row.cell(column)
        for row in below
        if row.cells != header.cells
        for column, name in enumerate(header.cells)
    )
    return None if is_data or is_repeated or not below else header


def stands_above_numbers(header: Row, top: Sequence[Row]) -> bool:
    below = [row for row in top if row.number > header.number]
    return any(all(is_amount(row.cell(column)) for row in below) for column in range(1, len(header.cells)))

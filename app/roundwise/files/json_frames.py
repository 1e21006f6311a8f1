"""Turns the shapes in which pandas writes a table as JSON into a list of records."""

from collections.abc import Iterable
from typing import Any

from roundwise.files.headers import IsName, plain
from roundwise.files.limits import MAX_CELLS
from roundwise.jobs.errors import TooLarge
from roundwise.jobs.validation import quoted

Record = dict[str, Any]

_INDEX = ""
"""Its column has no name, as in a CSV file."""


def frame_records(document: Any, is_name: IsName, notes: list[str]) -> list[Record] | None:
    """None if the document has no such shape."""
    match document:
        case {"columns": list(names), "data": list(rows)} if _are_lists(rows, len(names)):
            records = [dict(zip(map(str, names), row, strict=True)) for row in rows]
            index = document.get("index")
            return _indexed(zip(index, records, strict=True)) if _are_lists([index], len(rows)) else records
        case dict() if document and all(isinstance(part, dict) for part in document.values()):
            return _from_nested(document, is_name, notes)
        case dict() if len(document) > 1 and any(map(is_name, document)) and "items" not in map(plain, document):
            first = next(iter(document.values()))
            if isinstance(first, list) and _are_lists(document.values(), len(first)):
                return [dict(zip(document, row, strict=True)) for row in zip(*document.values(), strict=True)]
    return None


def _from_nested(document: dict[str, Record], is_name: IsName, notes: list[str]) -> list[Record]:
    inner = list(dict.fromkeys(key for part in document.values() for key in part))
    if len(inner) * len(document) > MAX_CELLS:
        raise TooLarge(f"With a column for each key, the file has more than {MAX_CELLS:,} cells, the limit.")

    def evidence(columns: Iterable[str], index: Iterable[str]) -> tuple[bool, bool]:
        return all(map(str.isdecimal, index)), any(map(is_name, columns))

    by_column, by_row = evidence(document, inner), evidence(inner, document)
    # A column's values are of one type.
    is_mixed = any(len({type(value) for value in part.values()} - {type(None)}) > 1 for part in document.values())
    is_by_row = by_row > by_column or (by_row == by_column and is_mixed)
    notes.append(
        f"The keys {quoted(inner if is_by_row else list(document))} were taken as columns. "
        "If they are not, save the table as a list of records."
    )
    if is_by_row:
        return _indexed(document.items())
    return _indexed((key, {name: column.get(key) for name, column in document.items()}) for key in inner)


def _are_lists(parts: Iterable[Any], length: int) -> bool:
    return all(isinstance(part, list) and len(part) == length for part in parts)


def _indexed(records: Iterable[tuple[Any, Record]]) -> list[Record]:
    return [{_INDEX: key} | record for key, record in records]

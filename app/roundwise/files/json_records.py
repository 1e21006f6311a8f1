"""Reads JSON and JSON Lines. An object's keys are the names of columns; anything else is a row's only cell."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from roundwise.files.delimited import list_rows
from roundwise.files.headers import IsName, plain
from roundwise.files.json_frames import frame_records
from roundwise.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from roundwise.files.rows import Nested, Number, Row, Unusable
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.limits import MAX_JSON_LEVELS
from roundwise.jobs.validation import quoted

Entries = list[tuple[int, Any]]

_WRAPPERS = ("data", "fields")
"""Under which Label Studio, Argilla and Airtable keep a record's own fields."""


def json_entries(text: str, is_name: IsName, notes: list[str]) -> Entries:
    _require_few_values(text)
    document = _parsed(text, first_line=1)
    return list(enumerate(frame_records(document, is_name, notes) or _list_in(document), 1))


def json_lines_entries(text: str) -> Entries:
    _require_few_values(text)
    return [(row.number, _parsed(row.cell(0), row.number)) for row in list_rows(text)]


def as_rows(entries: Entries, first_column: str) -> tuple[list[str], Iterator[Row]]:
    """The columns' names, and the rows. An entry that is not an object belongs to `first_column`."""
    objects = [
        (number, _flat(entry) if isinstance(entry, dict) else {first_column: entry}) for number, entry in entries
    ]
    names: dict[str, str] = {}
    column_of: dict[str, int] = {}
    for key in dict.fromkeys(key for _, entry in objects for key in entry):
        names.setdefault(plain(key), key)
        column_of[key] = list(names).index(plain(key))
        if len(column_of) > MAX_COLUMNS:
            raise TooLarge(f"The file has more than {MAX_COLUMNS:,} different keys, the limit.")
    if len(objects) * len(names) > MAX_CELLS:
        raise TooLarge(f"With a column for each key, the file has more than {MAX_CELLS:,} cells, the limit.")

    def row(number: int, entry: dict[str, Any]) -> Row:
        cells = [""] * len(names)
        for key, value in entry.items():
            column = column_of[key]
            cells[column] = Unusable(f"given twice, once as {quoted(key)}") if cells[column] else _cell(value)
        return Row(number, cells)

    return list(names.values()), (row(*entry) for entry in objects)


def _flat(entry: dict[str, Any]) -> dict[str, Any]:
    """The fields of an object inside it become columns too, such as "meta.source"."""
    flat = {key: value for key, value in entry.items() if not isinstance(value, dict) or plain(key) == "id"}
    for key in [key for key in entry if key not in flat]:
        taken = set(map(plain, flat))
        for inner, value in entry[key].items():
            flat[inner if key in _WRAPPERS and plain(inner) not in taken else f"{key}.{inner}"] = value
    return flat


def _require_few_values(text: str) -> None:
    """Judged by the punctuation, since the parser would build them all first."""
    in_objects = text.count(":")
    if text.count(",") - in_objects > MAX_ROWS or max(text.count("["), text.count("{")) > MAX_ROWS:
        raise TooLarge(f"The file has more than {MAX_ROWS:,} entries, the limit.")
    if in_objects > MAX_CELLS:
        raise TooLarge(f"The file has more than {MAX_CELLS:,} values, the limit.")


def _parsed(text: str, first_line: int) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise Invalid(
            f"Line {first_line + error.lineno - 1} is not valid JSON: {error.msg.removesuffix(' at').lower()} "
            f"at column {error.colno}. Mend it, or set format."
        ) from error
    except RecursionError as error:
        raise Invalid(f"The JSON is nested more than {MAX_JSON_LEVELS} levels deep, the limit.") from error


def _list_in(document: Any) -> list[Any]:
    """A job and an exported result have their list under "items"."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    if found := [value for key, value in lists.items() if plain(key) == "items"]:
        return found[0]
    if any(plain(key) == "id" for key in document):
        return [document]
    if len(lists) == 1:
        return lists.popitem()[1]
    raise Invalid('The JSON must be a list, or an object with a list under "items".')


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = dict(pairs)
    if len(entry) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        entry |= {key: Unusable("given twice") for key, count in counts.items() if count > 1}
    return entry


def _cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return json.dumps(value)
    nested = Nested("a list" if isinstance(value, list) else "an object")
    nested.content = value
    return nested


# Numbers keep their digits, however many. Data frames write a missing value as NaN, and a column of 7s as 7.0.
_DECODER = json.JSONDecoder(
    object_pairs_hook=_object,
    parse_int=Number,
    parse_float=lambda digits: Number(re.sub(r"\.0+$", "", digits)),
    parse_constant=lambda name: None if name == "NaN" else Unusable(name),
)

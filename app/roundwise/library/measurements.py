"""Takes earlier measurements as a program would have them: in a file, a table, a mapping or a list."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from roundwise.jobs.errors import Invalid
from roundwise.library.callable_scorer import NAN_REASON
from roundwise.library.own_items import as_json
from roundwise.library.wording import tell_user


def as_known(given: Any, items: Sequence[Any] = ()) -> Any:
    """As a job takes them. `items` are those of the job, if they are at hand."""
    if isinstance(given, str | os.PathLike):
        return _read(Path(given).read_bytes(), Path(given).name, items)
    if hasattr(given, "columns"):
        if not {"items", "value"} <= set(given.columns):
            return _read(given.to_csv(index=False).encode(), "known.csv", items)
        used = given[given["used"]] if "used" in given.columns else given
        return as_known(zip(used["items"], used["value"], strict=True))
    return [_measurement(entry) for entry in (given.items() if isinstance(given, Mapping) else given)]


def _measurement(entry: Any) -> Any:
    """What is neither an object nor a pair is left for the engine to complain of."""
    is_pair = isinstance(entry, tuple | list) and len(entry) == 2
    entry = as_json({"items": entry[0], "value": entry[1]} if is_pair else entry)
    if isinstance(entry, dict) and isinstance(entry.get("value"), float) and math.isnan(entry["value"]):
        return entry | {"value": None, "failed": entry.get("failed") or NAN_REASON}
    return entry


def _read(content: bytes, filename: str, items: Sequence[Any]) -> Any:
    from roundwise.files.known import read_known

    try:
        known, notes = read_known(content, filename, items=items)
    except Invalid as error:
        raise Invalid(f"known: {error}") from error
    for note in notes:
        tell_user(f"known: {note}")
    return known

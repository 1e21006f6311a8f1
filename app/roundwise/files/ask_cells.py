"""Reads the verdict or the picks in a cell, or says why it holds none."""

from collections.abc import Sequence

from oracle_adapters.protocol import Answer
from roundwise.files.headers import plain
from roundwise.files.item_lists import listed_items
from roundwise.files.score_cells import Fault, failure_in
from roundwise.jobs.validation import quoted

# No numbers, which might count from 0 or from 1.
_SIDES = {"a": 0, "seta": 0, "b": 1, "setb": 1} | dict.fromkeys(["neither", "cannotsay", "tie", "?"])
_NOTHING = ("none", "noneofthese", "nothing")


def verdict_in(cell: str, task_id: str) -> Answer:
    if failed := failure_in(cell):
        return Answer(task_id, failed=failed)
    if plain(cell) not in _SIDES:
        raise Fault("invalid-value", f"best is {quoted(cell)}: it must be A, B or neither")
    return Answer(task_id, best=_SIDES[plain(cell)])


def picks_in(cell: str, task_id: str, ids: Sequence[str], labels: Sequence[str]) -> Answer:
    """Items go by label or id. An item's name comes before any other meaning, such as that of "NA"."""
    meanings: dict[str, set[str]] = {}
    for name, item in zip([*labels, *ids], [*ids, *ids], strict=True):
        meanings.setdefault(name.casefold(), set()).add(item)
    written = listed_items(cell, ids)
    if cell.startswith("[") and set(written) <= set(ids):
        return Answer(task_id, picked=written)
    names = listed_items(cell.casefold(), meanings)
    if stranger := next((name for name in names if name not in meanings), None if names else cell):
        if failed := failure_in(cell):
            return Answer(task_id, failed=failed)
        if plain(cell) in _NOTHING:
            return Answer(task_id, picked=[])
        raise Fault("invalid-value", f"picked names {quoted(stranger)}, which this task does not show")
    if shared := next((name for name in names if len(meanings[name]) > 1), None):
        advice = f"list the picks as in item_ids, such as {quoted([min(meanings[shared])])}"
        raise Fault("invalid-value", f"picked names {quoted(shared)}, which fits several items; {advice}")
    return Answer(task_id, picked=[item for name in names for item in meanings[name]])

"""Reads earlier measurements: a row for each, with its score, and a list of its items or a 0/1 column for each item."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Literal, NamedTuple

from roundwise.files.headers import known_names, plain
from roundwise.files.item_lists import listed_items
from roundwise.files.numerals import Habits, readings
from roundwise.files.rows import Nested, Row, Unusable
from roundwise.files.score_cells import SCORE_NAMES, Fault, ScoreOptions, failure_in, habits_of, score_in
from roundwise.files.tables import Table, read_table
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.limits import MAX_KNOWN, MAX_LABEL_LENGTH, MAX_WORKER_LENGTH
from roundwise.jobs.spec import Item, Measurement
from roundwise.jobs.text_fields import Label, storable
from roundwise.jobs.validation import quoted


class KnownOptions(ScoreOptions):
    """How to read a file of earlier measurements. A column is given by its name, or by its number from 1."""

    items_column: Label | None = None
    """The column that lists each set. Without one, every item has a column of 0 and 1."""
    other_items: Literal["refuse", "skip-rows", "ignore"] = "refuse"
    """What to do with an item that the job lacks: refuse the file, skip its rows, or read them without it."""


class KnownRead(NamedTuple):
    known: list[Measurement]
    notes: list[str]
    """What was guessed or left out, for the user to check."""


_LIST_NAMES = ["item ids", "items", "set", "combination", "members"]
_OTHER_NAMES = ["failed", "worker", "used"]
"""As in an export of answers."""
_PRESENT = {"1", "1.0", "1,0", "true", "yes", "y", "x", "+", "✓", "wahr", "vrai"}
_ABSENT = {"0", "0.0", "0,0", "false", "no", "n", "", "-", "falsch", "faux"}
_BOOKKEEPING = {plain(name) for name in ("plate", "round", "replicate", "rep", "batch", "run", "day", "id", "index")}
ITEM_PREFIX = "item: "
"""Before the name of an item's column that could be taken for another."""
_AS_DETECTED = KnownOptions()


def read_known(
    content: bytes, filename: str | None = None, options: KnownOptions = _AS_DETECTED, items: Sequence[Item | str] = ()
) -> KnownRead:
    """Raises `Invalid` or `TooLarge`. Given the job's items, it knows them by label too, and in any case."""
    ids = _ids_by_name([Item(id=item) if isinstance(item, str) else item for item in items])
    names = known_names([options.score_column, options.items_column], [SCORE_NAMES, _LIST_NAMES])
    table = read_table(content, filename, options, lambda cell: plain(cell) in names or _is_heading(cell, ids))
    rows = list(islice(table.rows, MAX_KNOWN + 1))
    if len(rows) > MAX_KNOWN:
        raise TooLarge(f"The file has more than {MAX_KNOWN:,} measurements, the limit.")
    if not table.header or not rows:
        raise Invalid("The file needs a header, and below it a row for each measurement: its items and its score.")
    known = _Reader(table, table.header, rows, options, ids).measurements()
    if not known:
        raise Invalid(" ".join(["No row of the file can be used.", *table.notes]))
    return KnownRead(known, table.notes)


def _ids_by_name(items: Sequence[Item]) -> dict[str, str]:
    """Labels and lower case serve where they can mean only one item."""
    meanings: dict[str, set[str]] = {}
    for item in items:
        for name in filter(None, (item["id"], item.get("label"))):
            meanings.setdefault(name.casefold(), set()).add(item["id"])
    return {name: min(ids) for name, ids in meanings.items() if len(ids) == 1} | {i["id"]: i["id"] for i in items}


def _is_heading(cell: str, ids: Mapping[str, str]) -> bool:
    return not readings(cell) and _id_of(cell, ids) is not None


def _id_of(name: str, ids: Mapping[str, str]) -> str | None:
    bare = name.removeprefix(ITEM_PREFIX)
    return ids.get(name) or ids.get(bare) or ids.get(bare.casefold())


class _Reader:
    def __init__(self, table: Table, header: Row, rows: list[Row], options: KnownOptions, ids: dict[str, str]) -> None:
        self._table, self._header, self._rows, self._options, self._ids = table, header, rows, options, ids
        self._list = table.column("items_column", options.items_column, _LIST_NAMES)
        self._failed, self._worker, self._used = (table.column(name, None, [name]) for name in _OTHER_NAMES)
        named_score = table.column("score_column", options.score_column, SCORE_NAMES)
        taken = {self._list, self._failed, self._worker, self._used, named_score}
        free = [column for column, name in enumerate(header.cells) if name and column not in taken]
        self._marks = [column for column in free if self._list is None and self._is_item_column(column)]
        if self._list is None and not self._marks:
            raise Invalid(
                f"No column lists the items, and none is an item's column of 0 and 1: the header has "
                f"{quoted(header.cells)}. Set items_column."
            )
        others = [column for column in free if column not in self._marks]
        self._score = self._only_numbers(others) if named_score is None else named_score

    def measurements(self) -> list[Measurement]:
        habits = habits_of((row.cell(self._score) for row in self._rows), self._table.delimiter)
        known, left_out = [], dict[str, list[int]]()
        for row in self._rows:
            try:
                found = self._measurement(row, habits)
            except Fault as fault:
                raise Invalid(f"{self._table.place(row.number)}: {fault.reason}.") from fault
            if isinstance(found, str):
                left_out.setdefault(found, []).append(row.number)
            else:
                known.append(found)
        self._table.notes.extend(f"Rows {why} were left out: {quoted(rows)}." for why, rows in left_out.items())
        if empty := sum(not entry["items"] for entry in known):
            self._table.notes.append(f"Rows without items, read as measurements of the empty set: {empty:,}.")
        return known

    def _measurement(self, row: Row, habits: Habits) -> Measurement | str:
        """Or why the row is left out."""
        if any(extra := self._table.overflow(row)):
            raise Fault("extra-cells", f"it has more cells than the header: {quoted(extra)}")
        score = row.cell(self._score)
        failed = row.cell(self._failed) if not score else failure_in(score)
        if row.cell(self._used).lower() == "false":
            return "that their job did not use"
        if not score and not failed:
            return "without a score"
        names = self._marked(row) if self._list is None else self._listed(row.cell(self._list))
        found = [_id_of(name, self._ids) if self._ids else name.removeprefix(ITEM_PREFIX) for name in names]
        if None in found and self._options.other_items == "refuse":
            raise Fault(
                "unknown-item",
                f"{quoted(names[found.index(None)])} is not one of the items. Add it, or set other_items to "
                "skip-rows, or to ignore if it is no item at all",
            )
        if None in found and self._options.other_items == "skip-rows":
            return "with other items"
        entry = Measurement(items=list(filter(None, found)))
        if len(set(entry["items"])) < len(entry["items"]):
            raise Fault("repeated-item", f"it has an item twice: {quoted(names)}")
        if failed:
            entry["failed"] = storable(failed, MAX_LABEL_LENGTH)
        else:
            entry["value"] = score_in(score, self._options, habits)
        if worker := row.cell(self._worker):
            entry["worker"] = storable(worker, MAX_WORKER_LENGTH)
        return entry

    def _listed(self, cell: str) -> list[str]:
        if isinstance(cell, Nested) and isinstance(cell.content, list):
            return list(map(str, cell.content))
        if isinstance(cell, Unusable):
            raise Fault("invalid-items", f"its items are {cell}")
        return listed_items(cell, self._ids)

    def _marked(self, row: Row) -> list[str]:
        marks = [(self._header.cell(column), row.cell(column)) for column in self._marks]
        for name, mark in marks:
            if mark.lower() not in _PRESENT and mark.lower() not in _ABSENT:
                raise Fault("invalid-items", f"the column {quoted(name)} has {quoted(mark)}, which is neither 0 nor 1")
        return [str(name) for name, mark in marks if mark.lower() in _PRESENT]

    def _is_item_column(self, column: int) -> bool:
        """Also one of an item that the job lacks: a set is not the same without it."""
        name = self._header.cell(column)
        if _id_of(name, self._ids):
            return True
        marks = [row.cell(column).lower() for row in self._rows]
        valid = sum(mark in _PRESENT or mark in _ABSENT for mark in marks)
        # A slip in one cell must not hide the column.
        return plain(name) not in _BOOKKEEPING and valid > 0.8 * len(marks) and not _PRESENT.isdisjoint(marks)

    def _only_numbers(self, columns: Iterable[int]) -> int:
        candidates = (column for column in columns if plain(self._header.cell(column)) not in _BOOKKEEPING)
        numeric = [column for column in candidates if any(readings(row.cell(column)) for row in self._rows)]
        if len(numeric) != 1:
            names = [self._header.cell(column) for column in numeric] or self._header.cells
            raise Invalid(f"No column is named score. Set score_column to one of {quoted(names)}.")
        name = self._header.cell(numeric[0])
        self._table.notes.append(f"The scores are from the column {quoted(name)}. Set score_column for another.")
        return numeric[0]

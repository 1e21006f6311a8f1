"""Gains: what one item adds to a set, read off two answers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from roundwise.selection.keys import set_hashes
from roundwise.selection.records import NO_ITEMS, Floats, Ints, Record
from roundwise.selection.sets import Change, Family, Scored


@dataclass(frozen=True)
class Gains:
    """`items[i]` takes f from `before[i]` to `after[i]` when it joins the others of `base[:lengths[i]]`."""

    change: Change
    base: Ints
    lengths: Ints
    items: Ints
    before: Floats
    after: Floats

    def joined_sizes(self) -> Ints:
        return self.lengths - (self.change is Change.REMOVE)

    def joined_set(self, position: int) -> Ints:
        prefix = self.base[: self.lengths[position]]
        return np.extract(prefix != self.items[position], prefix)


class Survey(Record):
    """The gains of many items against one base."""

    base: Ints
    value: float
    values: Floats
    """For every item, f of the base with that item; NaN where that is unknown."""

    @classmethod
    def of(cls, gains: Gains, n: int) -> Self:
        values = np.full(n, np.nan)
        values[gains.items] = gains.after
        return cls(base=gains.base, value=gains.before[0], values=values)

    def size(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


def gains_in(scored: list[Scored], answers: "Answers") -> Iterator[Gains]:
    """For each family, the gains whose other answer is among `answers`."""
    for part in _with_singles_gathered(scored):
        base, change, args = part.family.base, part.family.change, part.family.args
        if change is Change.PREFIX and len(args) == 1 and args[0] - 1 not in answers.sizes:
            continue
        if change is Change.PREFIX:
            lengths, after = args[args > 0] - 1, part.values[args > 0]
            items, before = base[lengths], answers.to(Family.prefixes(base, lengths))
        else:
            lengths, items = np.full(len(args), len(base)), args
            whole = answers.to(Family.whole(base)).repeat(len(args))
            before, after = (whole, part.values) if change is Change.ADD else (part.values, whole)
        if (known := ~np.isnan(after - before)).any():
            yield Gains(change, base, lengths[known], items[known], before[known], after[known])


def _with_singles_gathered(scored: list[Scored]) -> list[Scored]:
    """Whole sets of one item become additions to the empty set, which bound far more tightly than so many chains."""
    singles, others = list[Scored](), list[Scored]()
    for part in scored:
        family = part.family
        is_single = family.change is Change.PREFIX and len(family.base) == 1 and family.args.tolist() == [1]
        (singles if is_single else others).append(part)
    if not singles:
        return scored
    family = Family.plus(NO_ITEMS, np.concatenate([part.family.base for part in singles]))
    return [replace(singles[0], family=family, values=np.concatenate([part.values for part in singles])), *others]


class Answers:
    """Finds a set's value, however the set was written."""

    def __init__(self, scored: list[Scored], n: int) -> None:
        self._hashes = np.random.default_rng(0).integers(2**64, size=(n, 2), dtype=np.uint64)
        empty_set = np.zeros(1, dtype=np.uint64)
        names = np.concatenate([empty_set, *(set_hashes(part.family, self._hashes)[:, 0] for part in scored)])
        values = np.concatenate([[0.0], *(part.values for part in scored)])
        order = np.argsort(names)
        self._names, self._values = names[order], values[order]
        self.sizes = set(np.unique(np.concatenate([[0], *(part.family.sizes() for part in scored)])).tolist())

    def to(self, family: Family) -> Floats:
        names = set_hashes(family, self._hashes)[:, 0]
        places = np.searchsorted(self._names, names, side="right") - 1
        return np.where(self._names[places] == names, self._values[places], np.nan)

"""Rules as selection sees them: one linear row for each limit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.sets import Change, Family


@dataclass(frozen=True)
class Rules:
    """A set is allowed if, in every row, its items' weights add up to between `least` and `most`.

    All the numbers are whole or infinite, so that sums are exact.
    """

    weights: csr_array
    """A row for each limit, and a column for each item."""
    least: Floats
    most: Floats

    @classmethod
    def on_size(cls, n: int, fewest: int, most: int) -> "Rules":
        return cls(csr_array(np.ones((1, n))), np.array([fewest], float), np.array([most], float))

    @classmethod
    def including(cls, n: int, items: ArrayLike) -> "Rules":
        row = np.isin(np.arange(n), items).astype(float)
        return cls(csr_array(row[np.newaxis]), np.array([row.sum()]), np.array([np.inf]))

    def __len__(self) -> int:
        return len(self.most)

    def __and__(self, other: "Rules") -> "Rules":
        weights = vstack([self.weights, other.weights], format="csr")
        return Rules(weights, np.append(self.least, other.least), np.append(self.most, other.most))

    @property
    def n(self) -> int:
        return int(self.weights.shape[1])

    def only(self, rows: ArrayLike) -> "Rules":
        rows = np.asarray(rows, dtype=int)
        return Rules(self.weights[rows], self.least[rows], self.most[rows])

    def among(self, items: Ints, taken: ArrayLike = ()) -> "Rules":
        """The rules for choosing among `items`, numbered anew, beside others that are `taken` already."""
        used = self.use(taken)
        return Rules(self.weights[:, items], self.least - used, self.most - used)

    def use(self, items: ArrayLike) -> Floats:
        """What the items add up to, in each row."""
        chosen = np.zeros(self.n)
        chosen[np.asarray(items, dtype=int)] = 1
        used: Floats = self.weights @ chosen
        return used

    def allows(self, items: ArrayLike) -> bool:
        return not self._is_broken(self.use(items)).any()

    def allows_each(self, family: Family) -> Flags:
        if family.change is Change.PREFIX:
            return np.array([self.allows(items) for items in family.sets()], dtype=bool)
        used, changes = self.use(family.base), self.weights[:, family.args].tocoo()
        was_broken, sign = self._is_broken(used), 1 if family.change is Change.ADD else -1
        is_broken = self._is_broken(used[changes.row] + sign * changes.data, changes.row)
        newly_broken = np.bincount(changes.col, is_broken.astype(int) - was_broken[changes.row], len(family))
        allowed: Flags = was_broken.sum() + newly_broken == 0
        return allowed

    def fit_beside(self, items: ArrayLike) -> Flags:
        """For every item, whether it can join these without passing a `most`."""
        room, entries = self.most - self.use(items), self.weights.tocoo()
        fits: Flags = np.bincount(entries.col, entries.data > room[entries.row], self.n) == 0
        return fits

    @property
    def allow_parts(self) -> bool:
        """Whether no part of an allowed set can pass a `most`, as it may where weights are negative."""
        entries = self.weights.tocoo()
        return not np.isfinite(self.most[entries.row[entries.data < 0]]).any()

    @property
    def sums(self) -> Flags:
        """For each row, whether it does more than count."""
        entries = self.weights.tocoo()
        sums: Flags = np.bincount(entries.row, ~np.isin(entries.data, (0, 1)), len(self)) > 0
        return sums

    def _is_broken(self, used: Floats, rows: Ints | slice = slice(None)) -> Flags:
        return (used < self.least[rows]) | (used > self.most[rows])

"""Rules as selection sees them: one linear row for each limit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from roundwise.selection.records import Floats, Ints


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
        used = self.use(items)
        return bool(((self.least <= used) & (used <= self.most)).all())

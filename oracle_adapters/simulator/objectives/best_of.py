"""Scores that sum, over the columns of a dense table, the best that any chosen row offers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oracle_adapters.simulator.objectives.limits import WORKING_CELLS
from oracle_adapters.simulator.objectives.objective import Floats, Positions

Table = NDArray[Any]


@dataclass(frozen=True, eq=False)
class BestOfScorer:
    table: Table
    best: np.ufunc
    """The better of two cells, for which 0 is the worst: the maximum of numbers, the union of bits."""
    total: Callable[[Table], Table]
    """What each row of cells is worth."""
    divisor: int = 1

    def plus(self, base: Positions, items: Positions) -> Floats:
        scores = np.zeros(len(items))
        for part in self._slices(len(base) + len(items)):
            scores += self.total(self.best(part[items], self.best.reduce(part[base], initial=0)))
        return scores / self.divisor

    def minus(self, base: Positions, items: Positions) -> Floats:
        scores = np.zeros(len(self.table))
        for part in self._slices(len(base)):
            before, after = self._running(part[base])[:-1], self._running(part[base[::-1]])[-2::-1]
            scores[base] += self.total(self.best(before, after))
        return scores[items] / self.divisor

    def prefixes(self, base: Positions) -> Floats:
        scores = np.zeros(len(base) + 1)
        for part in self._slices(len(base)):
            scores += self.total(self._running(part[base]))
        return scores / self.divisor

    def _running(self, rows: Table) -> Table:
        """The best of no rows, of the first, of the first two, and so on."""
        return self.best.accumulate(np.pad(rows, [(1, 0), (0, 0)]))

    def _slices(self, rows: int) -> Iterator[Table]:
        width = WORKING_CELLS // (rows + 1) + 1
        return (self.table[:, start : start + width] for start in range(0, self.table.shape[1], width))

"""Scores of the form Σⱼ weightⱼ · curve(Σᵢ amountᵢⱼ), where each item i touches few of the targets j."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array

from oracle_adapters.simulator.objectives.objective import Floats, Positions


class SaturatingScorer:
    """`curve` is concave and rises from curve(0) = 0. A target that `weights` leaves out weighs 1."""

    def __init__(
        self, rows: Sequence[Mapping[str, float]], weights: Mapping[str, float], curve: Callable[[Floats], Floats]
    ) -> None:
        columns: dict[str, int] = {}
        targets = np.array([columns.setdefault(target, len(columns)) for row in rows for target in row], dtype=int)
        amounts = np.array([amount for row in rows for amount in row.values()], dtype=float)
        self._table = csr_array((amounts, targets, np.cumsum([0, *map(len, rows)])), shape=(len(rows), len(columns)))
        self._weights = np.array([weights.get(target, 1.0) for target in columns])
        self._curve = curve

    def plus(self, base: Positions, items: Positions) -> Floats:
        return self._changed(base, items, sign=1)

    def minus(self, base: Positions, items: Positions) -> Floats:
        return self._changed(base, items, sign=-1)

    def prefixes(self, base: Positions) -> Floats:
        table, load, gains = self._table, np.zeros(len(self._weights)), [0.0]
        for start, end in zip(table.indptr[base], table.indptr[base + 1], strict=True):
            targets, amounts = table.indices[start:end], table.data[start:end]
            gains.append(self._gains(load, targets, amounts).sum())
            load[targets] += amounts
        return np.cumsum(gains)

    def _changed(self, base: Positions, items: Positions, sign: int) -> Floats:
        load = self._table[base].sum(axis=0)
        distinct, position = np.unique(items, return_inverse=True)
        rows = self._table[distinct].tocoo()
        gains = np.bincount(rows.row, self._gains(load, rows.col, sign * rows.data), minlength=len(distinct))
        scores: Floats = self._weights @ self._curve(load) + gains[position]
        return scores

    def _gains(self, load: Floats, targets: Positions, amounts: Floats) -> Floats:
        before = load[targets]
        gains: Floats = self._weights[targets] * (self._curve(before + amounts) - self._curve(before))
        return gains


def check_weights(weights: Mapping[str, float], field: str, rows: Iterable[Iterable[str | int]]) -> None:
    """A weight for something that no row names is most likely a misspelling."""
    if weights and (unknown := weights.keys() - {str(target) for row in rows for target in row}):
        raise ValueError(f"weights names {min(unknown)!r}, which is in no row of {field}")

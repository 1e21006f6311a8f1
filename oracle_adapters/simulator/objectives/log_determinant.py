"""Experimental design: how much do the experiments reveal about a linear model's coefficients?"""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from scipy.linalg import solve_triangular

from oracle_adapters.simulator.objectives.limits import (
    MAX_FEATURES,
    MAX_SIGNAL_TO_NOISE,
    Amount,
    Many,
    Number,
    check_limit,
    check_table,
)
from oracle_adapters.simulator.objectives.objective import Floats, Objective, Positions, Scorer

_ROWS_AT_ONCE = 256


class LogDeterminant(Objective):
    """log det(I + XᵀX / noise_variance), where X holds the items' features: Bayesian D-optimal design."""

    name: Literal["log-determinant"] = "log-determinant"
    features: Many[Many[Number]] = Field(min_length=1, description="For each item, the settings of its experiment.")
    noise_variance: Amount = Field(1.0, gt=0, description="Of one measurement; each coefficient's prior variance is 1.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_table("features", self.features)
        check_limit("the length of a row of features", len(self.features[0]), MAX_FEATURES)
        for position, row in enumerate(self.features):
            ratio = math.hypot(*row) ** 2 / self.noise_variance
            check_limit(f"|features[{position}]|² / noise_variance", ratio, MAX_SIGNAL_TO_NOISE)
        return self

    @property
    def size(self) -> int:
        return len(self.features)

    def _build_scorer(self) -> Scorer:
        return _DeterminantScorer(np.array(self.features) / math.sqrt(self.noise_variance))


class _DeterminantScorer:
    """Rests on det(A ± xxᵀ) = det(A) · (1 ± |L⁻¹x|²), where A = LLᵀ."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows

    def plus(self, base: Positions, items: Positions) -> Floats:
        return self._changed(base, items, sign=1)

    def minus(self, base: Positions, items: Positions) -> Floats:
        return self._changed(base, items, sign=-1)

    def prefixes(self, base: Positions) -> Floats:
        precision, gains = np.eye(self._rows.shape[1]), [np.zeros(1)]
        for part in _parts(base):
            rows = self._rows[part]
            whitened = solve_triangular(np.linalg.cholesky(precision), rows.T, lower=True)
            gains.append(_log_pivots(np.linalg.cholesky(np.eye(len(rows)) + whitened.T @ whitened)))
            precision += rows.T @ rows
        return np.cumsum(np.concatenate(gains))

    def _changed(self, base: Positions, items: Positions, sign: int) -> Floats:
        chosen = self._rows[base]
        factor = np.linalg.cholesky(np.eye(chosen.shape[1]) + chosen.T @ chosen)
        leverages = [
            np.square(solve_triangular(factor, self._rows[part].T, lower=True)).sum(axis=0) for part in _parts(items)
        ]
        scores: Floats = _log_pivots(factor).sum() + np.log1p(sign * np.concatenate(leverages))
        return scores


def _parts(items: Positions) -> list[Positions]:
    return np.array_split(items, len(items) // _ROWS_AT_ONCE + 1)


def _log_pivots(factor: NDArray[np.floating]) -> Floats:
    """The first j of them sum to the log-determinant of the leading j × j block."""
    logs: Floats = 2 * np.log(factor.diagonal())
    return logs

"""Scores in standard units, so that nothing depends on the oracle's own."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from roundwise.selection.records import Floats

_LARGEST_VALUE = 1e300
"""Leaves room to add and subtract."""
_WILDEST = 30
"""A value counts as at most this many units from the centre."""
_POOREST = -2.0
_RANK_SHARE = 0.5


@dataclass(frozen=True)
class Units:
    centre: float
    unit: float

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Both are quantiles, so that a wild value moves neither."""
        values = np.clip(values, -_LARGEST_VALUE, _LARGEST_VALUE)
        centre = float(np.quantile(values, 0.5, method="lower"))
        distances = np.abs(values - centre)
        return cls(centre, float(np.quantile(distances, 0.9, method="lower") or distances.max() or abs(centre) or 1))

    def standardized(self, values: Floats) -> Floats:
        distances = np.clip(values, -_LARGEST_VALUE, _LARGEST_VALUE) - self.centre
        return np.clip(distances, -_WILDEST * self.unit, _WILDEST * self.unit) / self.unit

    def value_of(self, score: float) -> float:
        return self.centre + self.unit * score


def standard_scores(values: Floats) -> Floats:
    """With mean 0 and deviation 1, but for a floor: how poor the poorest are does not help to find the best."""
    scores = Units.of(values).standardized(values)
    floored: Floats = np.maximum((scores - scores.mean()) / (scores.std() or 1), _POOREST)
    return floored


def warped(values: Floats) -> Floats:
    """Half standard scores, which show how far a set leads, and half normal ranks, which tell close leaders apart."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = ndtri((counts.cumsum() - counts / 2) / len(values))[which]
    return _RANK_SHARE * ranks + (1 - _RANK_SHARE) * standard_scores(values)

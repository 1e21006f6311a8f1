"""What the drift of exact scores suggests about a job's settings: that lower is better, or that they are noisy."""

from typing import Literal

import numpy as np
from pydantic import Field

from roundwise.selection.certificate.gains import Gains
from roundwise.selection.records import Floats, Record
from roundwise.selection.sets import Scored

Hint = Literal["wrong-goal", "noise"]

_FEWEST_ADDITIONS, _NEARLY_ALL = 3, 0.85
_CLEARLY_FALLING = -0.3
"""A correlation of scores with sizes."""
_FEWEST_SCORES = 25
_SAME_MEAN, _SAME_SPREAD = 0.35, 1.35
"""In standard deviations, and as a ratio of them."""
_MOSTLY_DISTINCT = 0.5


class Trend(Record):
    """Running sums, so that it does not grow with the job."""

    first: Floats = Field(default_factory=lambda: np.zeros(6))
    """Over the first step's sets, the sums of 1, value, value², size, size² and size · value."""
    later: Floats = Field(default_factory=lambda: np.zeros(6))
    centre: float = 0.0
    """Taken off every value, so that the squares keep their digits."""
    uncommon: int = 0
    """How many of the first step's scores differ from its commonest."""
    additions: int = 0
    losses: int = 0

    def observe(self, scored: list[Scored], found: list[Gains]) -> None:
        values = np.concatenate([[], *(part.values for part in scored)])
        sizes = np.concatenate([[], *(part.family.sizes() for part in scored)])
        if not (is_known := ~np.isnan(values) & (sizes > 0)).any():
            return
        values, sizes, is_first = np.clip(values[is_known], -1e100, 1e100), sizes[is_known], not self.first[0]
        if is_first:
            self.centre = float(np.median(values))
            self.uncommon = len(values) - int(np.unique(values, return_counts=True)[1].max())
        values = values - self.centre
        sums = self.first if is_first else self.later
        sums += [len(values), values.sum(), values @ values, sizes.sum(), sizes @ sizes, sizes @ values]
        for gains in found:
            # The empty set's score is only a default, so the first item's gain says nothing.
            is_addition = gains.joined_sizes() > 0
            self.additions += int(is_addition.sum())
            self.losses += int((is_addition & (gains.after < gains.before)).sum())

    @property
    def hint(self) -> Hint | None:
        if self._looks_like_noise():
            return "noise"
        if self.additions < _FEWEST_ADDITIONS or self.losses < _NEARLY_ALL * self.additions:
            return None
        return "wrong-goal" if _falls_with_size(self.first) or _falls_with_size(self.first + self.later) else None

    def _looks_like_noise(self) -> bool:
        """Whether the sets chosen for their promise score just as those that were asked blindly."""
        counts, values, squares = np.array([self.first, self.later]).T[:3]
        if counts.min() < _FEWEST_SCORES or self.uncommon < _MOSTLY_DISTINCT * counts[0]:
            return False
        means = values / counts
        spreads = np.sqrt(np.maximum(squares / counts - means**2, 0))
        return bool(np.ptp(means) < _SAME_MEAN * spreads.max() and spreads.max() < _SAME_SPREAD * spreads.min())


def _falls_with_size(sums: Floats) -> bool:
    count, values, squares, sizes, size_squares, products = sums
    spreads = (count * squares - values**2) * (count * size_squares - sizes**2)
    return bool(count * products - sizes * values < _CLEARLY_FALLING * np.sqrt(max(spreads, 0)))

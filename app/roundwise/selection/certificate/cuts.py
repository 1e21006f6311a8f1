"""Cuts: linear functions that lie above f (Nemhauser and Wolsey 1981).

For any sets S and B,  f(S) ≤ f(S ∪ B) ≤ f(B) + Σ over a in S of what a adds to B,
and a adds no more to B than it was seen to add to a subset of B. A weighted mean of cuts is a cut.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from roundwise.selection.certificate.gains import Gains, Survey
from roundwise.selection.records import Floats, Record
from roundwise.selection.rules import Rules
from roundwise.selection.rules.solver import highest_sum
from roundwise.selection.sets import Change

_WEIGHTS = np.array([0.1, 0.25, 0.5, 0.75])


class Cut(Record):
    """f(S) ≤ `value` + the sum of `gains` over S. A gain is infinite where nothing is known."""

    value: float
    gains: Floats

    @classmethod
    def unknown(cls, n: int) -> "Cut":
        return cls(value=0, gains=np.full(n, np.inf))

    def bound(self, k: int) -> float:
        """The most that k items can score."""
        return self.value + float(_sum_of_highest(self.gains, k))

    def bound_under(self, rules: Rules) -> float:
        """The most that an allowed set can score."""
        return self.value + highest_sum(rules, self.gains) if np.isfinite(self.gains).all() else np.inf

    def tightened(self, other: "Cut", k: int) -> "Cut":
        """The best of a few weighted means. Each cut overrates other items, so a mean often beats both."""
        values = (1 - _WEIGHTS) * self.value + _WEIGHTS * other.value
        gains = np.outer(1 - _WEIGHTS, self.gains) + np.outer(_WEIGHTS, other.gains)
        best = (values + _sum_of_highest(gains, k)).argmin()
        return min(self, other, Cut(value=values[best], gains=gains[best]), key=lambda cut: cut.bound(k))

    def widened(self, seen: Gains) -> "Cut":
        """The cut for this one's B together with the base of `seen`, to which those gains apply."""
        gains = self.gains.copy()
        lowered = np.clip(seen.after - seen.before, 0, gains[seen.items])
        if seen.change is Change.PREFIX:
            # Each was measured against the items before it, which join B first.
            gains[seen.items] = lowered
        value = self.value + gains[seen.base].sum()
        gains[seen.items], gains[seen.base] = lowered, 0
        return Cut(value=value, gains=gains)


def cuts_from(singles: Survey, surveys: Sequence[Survey]) -> Iterator[Cut]:
    """A cut for B = the first survey's base, and one more as each further base joins B.

    A larger B admits the gains of more surveys. Its value was never asked, but the cut before it bounds that.
    """
    gains = np.fmin(np.inf, _gains_of(singles))
    value = 0.0
    for position, survey in enumerate(surveys):
        value = value + gains[survey.base].sum() if position else survey.value
        gains = np.fmin(gains, _gains_of(survey))
        gains[survey.base] = 0
        yield Cut(value=value, gains=gains)


def _sum_of_highest(rows: Floats, k: int) -> Floats:
    sums: Floats = np.partition(rows, -k)[..., -k:].sum(axis=-1)
    return sums


def _gains_of(survey: Survey) -> Floats:
    return np.maximum(survey.values - survey.value, 0)

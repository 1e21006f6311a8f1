"""The certificate of one job, brought up to date with each step's answers."""

import math

import numpy as np
from pydantic import Field

from app.selection.certificate.contradictions import Contradiction, ScoredSet, growing_return, worst_loss
from app.selection.certificate.cuts import Cut, cuts_from
from app.selection.certificate.gains import Gains, Survey, gains_in
from app.selection.protocol import Problem
from app.selection.records import NO_ITEMS, Record
from app.selection.sets import Change, Scored

# Shares of the largest score. The first two allow for an oracle that computes in single precision.
_ROUNDING = 1e-6
"""The error that the bound allows for in each answer."""
_BEYOND_ROUNDING = 5e-5
"""The least disagreement that counts as a contradiction."""
_EQUAL = 1e-12

_SURVEYS_A_STEP = 3
_SURVEYS_KEPT = 10
_VALUES_KEPT = 400_000
"""A survey holds n values, so a large job keeps fewer surveys."""


class Certificate(Record):
    upper_bound: float | None = None
    """Null while nothing is proven, and for good once there is a contradiction."""
    contradiction: Contradiction | None = None

    unpadded_bound: float = math.inf
    """The bound if no answer was rounded."""
    largest_score: float = 0.0
    best: ScoredSet | None = None
    singles: Survey | None = None
    surveys: list[Survey] = Field(default_factory=list)
    """The newest first."""
    cut: Cut | None = None
    """The tightest so far."""

    def observe(self, problem: Problem, scored: list[Scored]) -> None:
        """Takes in the answers of one step."""
        if self.contradiction:
            return
        for part in scored:
            self._note_extremes(problem, part)
        found = list(gains_in(scored, problem.n))
        self._tighten(problem, [gains for change, gains in found if change is Change.ADD])
        self.contradiction = self._find_contradiction(problem, [gains for _, gains in found])
        if self.contradiction:
            self.upper_bound, self.singles, self.surveys, self.cut = None, None, [], None

    def is_reached_by(self, value: float) -> bool:
        """Whether a set of this value is proven the best, but for rounding."""
        return self.upper_bound is not None and value >= self.unpadded_bound - _EQUAL * self.largest_score

    def _note_extremes(self, problem: Problem, part: Scored) -> None:
        largest = np.nanmax(np.abs(part.values), initial=0)
        self.largest_score = max(self.largest_score, abs(problem.origin) + float(largest))
        values = np.where((part.family.sizes() <= problem.k) & ~np.isnan(part.values), part.values, -np.inf)
        if values.max(initial=-np.inf) > (self.best.value if self.best else 0):
            self.best = ScoredSet(items=part.family.members(int(values.argmax())), value=values.max())

    def _tighten(self, problem: Problem, additions: list[Gains]) -> None:
        n, k = problem.n, problem.k
        self.singles = self.singles or Survey(base=NO_ITEMS, value=0, values=np.full(n, np.nan))
        for gains in additions:
            if not len(gains.base):
                self.singles.values[gains.items] = gains.after
        [cut] = cuts_from(self.singles, [self.singles])
        cut = self.cut.tightened(cut, k) if self.cut else cut
        against_sets = (gains for gains in additions if len(gains.base))
        for gains in sorted(against_sets, key=lambda gains: (len(gains.items), gains.before[0]))[-_SURVEYS_A_STEP:]:
            self._keep(Survey.of(gains, n))
            for other in cuts_from(self.singles, self.surveys):
                cut = cut.tightened(other, k)
        self.cut, self.unpadded_bound = cut, min(cut.bound(k), problem.ceiling)
        # A bound is one value and k differences of two.
        padded = min(self.unpadded_bound + (2 * k + 1) * _ROUNDING * self.largest_score, problem.ceiling)
        self.upper_bound = max(padded, self.best.value if self.best else 0) if math.isfinite(padded) else None

    def _keep(self, survey: Survey) -> None:
        if len(self.surveys) >= np.clip(_VALUES_KEPT // len(survey.values), 2, _SURVEYS_KEPT):
            del self.surveys[min(reversed(range(len(self.surveys))), key=lambda index: self.surveys[index].size())]
        self.surveys.insert(0, survey)

    def _find_contradiction(self, problem: Problem, found: list[Gains]) -> Contradiction | None:
        tolerance = _BEYOND_ROUNDING * self.largest_score
        surveys = [self.singles, *self.surveys] if self.singles else []
        for gains in found:
            if contradiction := worst_loss(gains, tolerance) or growing_return(gains, surveys, problem.n, tolerance):
                return contradiction
        if self.best and self.best.value > self.unpadded_bound + problem.k * tolerance:
            return Contradiction(kind="upper-bound", sets=[self.best])
        return None

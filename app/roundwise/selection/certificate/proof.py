"""The certificate of one job, brought up to date with each step's answers."""

import math

import numpy as np

from roundwise.selection.certificate.contradictions import Contradiction, ScoredSet, growing_return, worst_loss
from roundwise.selection.certificate.evidence import Evidence
from roundwise.selection.certificate.gains import Gains, gains_in
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Record
from roundwise.selection.sets import Scored

# Shares of the largest score. The first two allow for an oracle that computes in single precision.
_ROUNDING = 1e-6
"""The error that the bound allows for in each answer."""
_BEYOND_ROUNDING = 5e-5
"""The least disagreement that counts as a contradiction."""
_EQUAL = 1e-12


class Certificate(Record):
    upper_bound: float | None = None
    """Null while nothing is proven, and for good once there is a contradiction."""
    contradiction: Contradiction | None = None

    evidence: Evidence | None = None
    unpadded_bound: float = math.inf
    """The bound if no answer was rounded."""
    largest_score: float = 0.0
    best: ScoredSet | None = None

    def observe(self, problem: Problem, scored: list[Scored]) -> None:
        """Takes in the answers of one step."""
        if self.contradiction:
            return
        for part in scored:
            self._note_extremes(problem, part)
        found = list(gains_in(scored, problem.n))
        self.evidence = self.evidence or Evidence.none(problem.n)
        self.evidence.add(found, problem.k)
        self.unpadded_bound = min(self.evidence.tightest.bound(problem.k), problem.ceiling)
        self.upper_bound = self._padded_bound(problem)
        if contradiction := self._find_contradiction(problem, found, self.evidence):
            self.contradiction, self.upper_bound, self.evidence = contradiction, None, None

    def is_reached_by(self, value: float) -> bool:
        """Whether a set of this value is proven the best, but for rounding."""
        return self.upper_bound is not None and value >= self.unpadded_bound - _EQUAL * self.largest_score

    def _note_extremes(self, problem: Problem, part: Scored) -> None:
        largest = np.nanmax(np.abs(part.values), initial=0)
        self.largest_score = max(self.largest_score, abs(problem.origin) + float(largest))
        values = np.where((part.family.sizes() <= problem.k) & ~np.isnan(part.values), part.values, -np.inf)
        if values.max(initial=-np.inf) > (self.best.value if self.best else 0):
            self.best = ScoredSet(items=part.family.members(int(values.argmax())), value=values.max())

    def _padded_bound(self, problem: Problem) -> float | None:
        answers_used = 2 * problem.k + 1
        bound = min(self.unpadded_bound + answers_used * _ROUNDING * self.largest_score, problem.ceiling)
        return max(bound, self.best.value if self.best else 0) if math.isfinite(bound) else None

    def _find_contradiction(self, problem: Problem, found: list[Gains], evidence: Evidence) -> Contradiction | None:
        tolerance = _BEYOND_ROUNDING * self.largest_score
        surveys = [evidence.singles, *evidence.surveys]
        for gains in found:
            if contradiction := worst_loss(gains, tolerance) or growing_return(gains, surveys, problem.n, tolerance):
                return contradiction
        if self.best and self.best.value > self.unpadded_bound + problem.k * tolerance:
            return Contradiction(kind="upper-bound", sets=[self.best])
        return None

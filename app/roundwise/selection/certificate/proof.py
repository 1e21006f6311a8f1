"""The certificate of one job, brought up to date with each step's answers."""

import math

import numpy as np

from roundwise.selection.certificate.contradictions import (
    Contradiction,
    ScoredSet,
    beyond_cut,
    growing_return,
    worst_loss,
)
from roundwise.selection.certificate.evidence import Evidence
from roundwise.selection.certificate.gains import Answers, Gains, gains_in
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Record
from roundwise.selection.sets import Scored

# Shares of the largest score. The first two allow for an oracle that computes in single precision.
_ROUNDING = 1e-6
"""The error that the bound allows for in each answer."""
_BEYOND_ROUNDING = 5e-5
"""The least disagreement that counts as a contradiction."""
_EQUAL = 1e-12
_NEGLIGIBLE = 1e-3
"""A share of the scores' range. More than this is never put down to rounding, however far they are from zero."""


class Certificate(Record):
    upper_bound: float | None = None
    """Null while nothing is proven, and for good once there is a contradiction."""
    contradiction: Contradiction | None = None

    evidence: Evidence | None = None
    unpadded_bound: float = math.inf
    """The bound if no answer was rounded."""
    largest_score: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf
    best: ScoredSet | None = None

    def observe(self, problem: Problem, scored: list[Scored], found: list[Gains] | None = None) -> None:
        """Takes in the answers of one step, and the gains `found` in them."""
        if self.contradiction:
            return
        for part in scored:
            self._note_extremes(problem, part)
        found = list(gains_in(scored, Answers(scored, problem.n))) if found is None else found
        evidence = self.evidence = self.evidence or Evidence.none(problem.n)
        evidence.add(found, problem.k)
        bounds = [evidence.tightest.bound(problem.k), problem.ceiling]
        if problem.rules:
            bounds += [cut.bound_under(problem.rules) for cut in (evidence.tightest, evidence.narrowest())]
        self.unpadded_bound = min(self.unpadded_bound, *bounds)
        self.upper_bound = self._padded_bound(problem)
        if contradiction := self._find_contradiction(problem, scored, found, evidence):
            self.contradiction, self.upper_bound, self.evidence = contradiction, None, None

    def is_reached_by(self, value: float) -> bool:
        """Whether a set of this value is the best if returns diminish, but for rounding."""
        return self.upper_bound is not None and value >= self.unpadded_bound - _EQUAL * self.largest_score

    @property
    def all_tie(self) -> bool:
        return self.highest <= self.lowest

    def _note_extremes(self, problem: Problem, part: Scored) -> None:
        sizes, is_known = part.family.sizes(), ~np.isnan(part.values)
        if not len(known := part.values[is_known & (sizes > 0)]):
            return
        self.lowest, self.highest = min(self.lowest, float(known.min())), max(self.highest, float(known.max()))
        self.largest_score = max(self.largest_score, abs(problem.origin) + float(np.abs(known).max()))
        if known.max() > (record := self.best.value if self.best else 0):
            is_bounded = problem.allows(part.family) if problem.rules else sizes <= problem.k
            if (values := np.where(is_bounded & is_known, part.values, -np.inf)).max() > record:
                self.best = ScoredSet(items=part.family.members(int(values.argmax())), value=values.max())

    def _padded_bound(self, problem: Problem) -> float | None:
        answers_used = 2 * problem.k + 1
        bound = min(self.unpadded_bound + answers_used * _ROUNDING * self.largest_score, problem.ceiling)
        return max(bound, self.best.value if self.best else 0) if math.isfinite(bound) else None

    def _find_contradiction(
        self, problem: Problem, scored: list[Scored], found: list[Gains], evidence: Evidence
    ) -> Contradiction | None:
        spread = max(_NEGLIGIBLE * (self.highest - self.lowest), _ROUNDING * self.largest_score)
        tolerance = min(_BEYOND_ROUNDING * self.largest_score, spread)
        surveys = [evidence.singles, *evidence.surveys]
        for gains in found:
            if contradiction := worst_loss(gains, tolerance) or growing_return(gains, surveys, problem.n, tolerance):
                return contradiction
        if self.best and self.best.value > self.unpadded_bound + problem.k * tolerance:
            return Contradiction(kind="upper-bound", sets=[self.best])
        return beyond_cut(scored, evidence.narrowest(), tolerance) or beyond_cut(scored, evidence.tightest, tolerance)

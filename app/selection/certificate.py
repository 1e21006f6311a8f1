"""What the answers prove about the best possible set, if f is monotone and submodular."""

from typing import Literal

import numpy as np

from app.selection.protocol import Problem
from app.selection.records import Ints, Record
from app.selection.sets import Change, Scored


class ScoredSet(Record):
    items: Ints
    value: float


class Contradiction(Record):
    """Answers that cannot all be true of a monotone submodular f.

    `monotonicity`: sets are A and B, with A ⊂ B and f(B) < f(A).
    `diminishing-returns`: sets are A, A ∪ X, B and B ∪ X, with A ⊂ B, where X adds more to B than to A.
    `upper-bound`: the one set scores more than the other answers allow.
    """

    kind: Literal["monotonicity", "diminishing-returns", "upper-bound"]
    sets: list[ScoredSet]


class Certificate(Record):
    upper_bound: float | None = None
    """Null while nothing is proven, and for good once there is a contradiction."""
    contradiction: Contradiction | None = None

    def observe(self, problem: Problem, scored: list[Scored]) -> None:
        """Takes in the answers of one step."""
        for part in scored:
            family = part.family
            if family.change is Change.ADD and len(family) == problem.n and not np.isnan(part.values).any():
                self.upper_bound = min(float(np.sort(part.values)[-problem.k :].sum()), problem.ceiling)

    def is_reached_by(self, value: float) -> bool:
        """Whether a set of this value is proven the best, but for rounding."""
        return self.upper_bound is not None and value >= self.upper_bound

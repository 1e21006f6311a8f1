"""Advertising: how many people see at least one of the placements?"""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from oracle_adapters.simulator.objectives.limits import Amount, ByName, Many, Probability, check_rows
from oracle_adapters.simulator.objectives.objective import Objective, Scorer
from oracle_adapters.simulator.objectives.saturating import SaturatingScorer, check_weights

_CERTAIN = 40.0
"""Stands for an infinite exposure, which could not be subtracted again. 1 − e⁻⁴⁰ rounds to 1."""


class Reach(Objective):
    """The expected weight of the audiences reached, when each item reaches each audience independently."""

    name: Literal["reach"] = "reach"
    chances: Many[ByName[Probability]] = Field(
        min_length=1, description="For each item, its chance of reaching each audience; 0 where none is given."
    )
    weights: ByName[Amount] = Field(default_factory=dict, description="By audience; 1 where none is given.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rows("chances", self.chances)
        check_weights(self.weights, "chances", self.chances)
        return self

    @property
    def size(self) -> int:
        return len(self.chances)

    def _build_scorer(self) -> Scorer:
        rows = [{audience: _exposure(chance) for audience, chance in row.items()} for row in self.chances]
        return SaturatingScorer(rows, self.weights, lambda exposure: -np.expm1(-exposure))


def _exposure(chance: float) -> float:
    """The chances of missing someone multiply, so their logarithms add up."""
    return -math.log1p(-chance) if chance < 1 else _CERTAIN

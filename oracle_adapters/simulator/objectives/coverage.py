"""Summarization: how much do the items cover between them?"""

from typing import Literal, Self

import numpy as np
from pydantic import Field, StrictInt, StrictStr, model_validator

from oracle_adapters.simulator.objectives.limits import Amount, ByName, Many, check_rows
from oracle_adapters.simulator.objectives.objective import Objective, Scorer
from oracle_adapters.simulator.objectives.saturating import SaturatingScorer, check_weights


class Coverage(Objective):
    """The total weight of the elements that at least one of the items covers."""

    name: Literal["coverage"] = "coverage"
    covers: Many[Many[StrictInt | StrictStr]] = Field(min_length=1, description="For each item, what it covers.")
    weights: ByName[Amount] = Field(default_factory=dict, description="By element; 1 where none is given.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rows("covers", self.covers)
        check_weights(self.weights, "covers", self.covers)
        return self

    @property
    def size(self) -> int:
        return len(self.covers)

    def _build_scorer(self) -> Scorer:
        rows = [dict.fromkeys(map(str, elements), 1.0) for elements in self.covers]
        return SaturatingScorer(rows, self.weights, lambda times: np.minimum(times, 1))

"""Summarization: how well is everyone served by the item that suits them best?"""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.spatial.distance import cdist

from oracle_adapters.simulator.objectives.best_of import BestOfScorer
from oracle_adapters.simulator.objectives.limits import (
    MAX_DISTANCE_STEPS,
    MAX_POINTS,
    Amount,
    Many,
    Number,
    check_limit,
    check_table,
)
from oracle_adapters.simulator.objectives.objective import Floats, Objective, Scorer


class FacilityLocation(Objective):
    """The sum, over all clients, of the highest benefit that any of the items gives them."""

    name: Literal["facility-location"] = "facility-location"
    benefits: Many[Many[Amount]] = Field(default_factory=list, description="For each item, its benefit to each client.")
    points: Many[Many[Number]] = Field(
        default_factory=list,
        description="In place of benefits, each item's coordinates. The items are then the clients too, "
        "and a benefit is the largest squared distance between any two points less that between these two.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.benefits) == bool(self.points):
            raise ValueError(f"give one of benefits and points, not {'both' if self.points else 'neither'}")
        check_limit("the number of points", len(self.points), MAX_POINTS)
        check_table("points" if self.points else "benefits", self.points or self.benefits)
        check_limit("points² × coordinates", len(self.points) * sum(map(len, self.points)), MAX_DISTANCE_STEPS)
        return self

    @property
    def size(self) -> int:
        return len(self.points or self.benefits)

    def _build_scorer(self) -> Scorer:
        table = _similarities(np.array(self.points)) if self.points else np.array(self.benefits)
        return BestOfScorer(table, np.maximum, lambda cells: cells.sum(axis=1))


def _similarities(points: Floats) -> Floats:
    distances: Floats = cdist(points, points, "sqeuclidean")
    np.subtract(distances.max(), distances, out=distances)
    return distances

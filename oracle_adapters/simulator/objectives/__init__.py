"""The set functions that the simulator can play. Each is monotone and submodular, and scores the empty set 0."""

from typing import Annotated

from pydantic import Field

from oracle_adapters.simulator.objectives.coverage import Coverage
from oracle_adapters.simulator.objectives.facility_location import FacilityLocation
from oracle_adapters.simulator.objectives.influence import Influence
from oracle_adapters.simulator.objectives.log_determinant import LogDeterminant
from oracle_adapters.simulator.objectives.objective import Objective
from oracle_adapters.simulator.objectives.reach import Reach

AnyObjective = Annotated[Coverage | FacilityLocation | LogDeterminant | Influence | Reach, Field(discriminator="name")]

__all__ = ["AnyObjective", "Coverage", "FacilityLocation", "Influence", "LogDeterminant", "Objective", "Reach"]

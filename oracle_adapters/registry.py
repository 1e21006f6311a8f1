"""The oracles that a job can name."""

from typing import Annotated

from pydantic import Field

from oracle_adapters.http import HttpOracle
from oracle_adapters.queue import QueueOracle
from oracle_adapters.simulator.oracle import SimulatorOracle

AnyOracle = Annotated[QueueOracle | HttpOracle | SimulatorOracle, Field(discriminator="kind")]

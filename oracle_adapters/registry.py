"""The oracles that a job can name."""

from typing import Annotated

from pydantic import Field

from oracle_adapters.http import HttpOracle
from oracle_adapters.label_studio.oracle import LabelStudioOracle
from oracle_adapters.llm.oracle import LlmOracle
from oracle_adapters.queue import QueueOracle
from oracle_adapters.simulator.oracle import SimulatorOracle

AnyOracle = Annotated[
    QueueOracle | HttpOracle | LlmOracle | LabelStudioOracle | SimulatorOracle, Field(discriminator="kind")
]

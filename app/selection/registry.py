"""The algorithms that a job can name."""

from typing import Annotated

from pydantic import Field

from app.selection.greedy import Greedy

AnyAlgorithm = Annotated[Greedy, Field(discriminator="name")]

DEFAULT_ALGORITHM = Greedy()

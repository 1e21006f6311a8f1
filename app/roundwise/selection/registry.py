"""The algorithms that a job can name."""

from typing import Annotated, Any, get_args

from pydantic import Field

from roundwise.selection.auto import Auto
from roundwise.selection.greedy import Greedy
from roundwise.selection.paper.adaptive_sampling import AdaptiveSampling
from roundwise.selection.paper.amortized_filtering import AmortizedFiltering
from roundwise.selection.paper.iterative_filtering import IterativeFiltering
from roundwise.selection.protocol import Algorithm

_Registered = Auto | AmortizedFiltering | IterativeFiltering | AdaptiveSampling | Greedy

AnyAlgorithm = Annotated[_Registered, Field(discriminator="name")]

ALGORITHMS: dict[str, type[Algorithm[Any]]] = {kind().name: kind for kind in get_args(_Registered)}

DEFAULT_ALGORITHM = Auto()

"""The algorithms that a job can name."""

from typing import Annotated, Any, get_args

from pydantic import Field

from app.selection.auto import Auto
from app.selection.greedy import Greedy
from app.selection.paper.adaptive_sampling import AdaptiveSampling
from app.selection.paper.amortized_filtering import AmortizedFiltering
from app.selection.paper.iterative_filtering import IterativeFiltering
from app.selection.protocol import Algorithm

_Registered = Auto | AmortizedFiltering | IterativeFiltering | AdaptiveSampling | Greedy

AnyAlgorithm = Annotated[_Registered, Field(discriminator="name")]

ALGORITHMS: dict[str, type[Algorithm[Any]]] = {kind().name: kind for kind in get_args(_Registered)}

DEFAULT_ALGORITHM = Auto()

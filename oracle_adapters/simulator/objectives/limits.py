"""How much data an objective takes. A few kilobytes can describe gigabytes of work, so that is limited too."""

from collections.abc import Sequence, Sized
from typing import Annotated, TypeVar

from pydantic import FailFast, Field, GetPydanticSchema

MAX_ENTRIES = 5_000_000
"""In all the rows of one field."""
MAX_MAGNITUDE = 10**12
"""Of any number, so that no score overflows."""
MAX_POINTS = 4_000
"""Points expand to a table of points² similarities: 128 MB."""
MAX_DISTANCE_STEPS = 5 * 10**9
"""Points² × coordinates: the work of filling that table."""
MAX_FEATURES = 500
"""Each base costs a factorization of features² numbers."""
MAX_SIGNAL_TO_NOISE = 10**7
"""Of one experiment. Beyond it, rounding would show in the scores."""
MAX_WORLDS = 1_000
"""Each world has a fixed cost, however small the network."""
MAX_CASCADE_STEPS = 5_000_000
"""Worlds × (nodes + links): the work of sampling the worlds."""
MAX_CASCADE_BITS = 10**9
"""Worlds × nodes²: who reaches whom in each world, 125 MB."""
WORKING_CELLS = 2**19
"""Dense tables are scored in slices of about this size."""

Number = Annotated[float, Field(strict=True, ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
Amount = Annotated[float, Field(strict=True, ge=0, le=MAX_MAGNITUDE)]
Probability = Annotated[float, Field(strict=True, ge=0, le=1)]

# These stop at the first bad entry: listing millions of faults would take gigabytes.
_Entry = TypeVar("_Entry")
Many = Annotated[list[_Entry], FailFast()]
# For a dict, older pydantic refuses `FailFast`, but passes over this.
ByName = Annotated[dict[str, _Entry], GetPydanticSchema(lambda kind, build: build(kind) | {"fail_fast": True})]


def check_limit(what: str, amount: float, limit: int) -> None:
    if amount > limit:
        raise ValueError(f"{what} is {amount:,.0f}, and the limit is {limit:,}")


def check_rows(field: str, rows: Sequence[Sized]) -> None:
    check_limit(f"the number of entries in {field}", sum(map(len, rows)), MAX_ENTRIES)


def check_table(field: str, rows: Sequence[Sized]) -> None:
    check_rows(field, rows)
    if not (width := len(rows[0])):
        raise ValueError(f"{field}[0] is empty, and a row needs at least one number")
    for position, row in enumerate(rows):
        if len(row) != width:
            raise ValueError(f"{field}[{position}] has length {len(row)}, but {field}[0] has length {width}")

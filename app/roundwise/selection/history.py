"""A job's stored answers, from which a run can learn everything anew."""

from collections.abc import Sequence
from dataclasses import dataclass

from roundwise.selection.records import Floats
from roundwise.selection.sets import Family


@dataclass(frozen=True)
class Answered:
    """Sets in the job's item numbers, with an answer each."""

    family: Family
    scores: Floats
    """In the oracle's own units. NaN where the task failed."""
    workers: Sequence[str | None]
    round: int
    """0 for earlier measurements."""


History = Sequence[Answered]
"""Every answer that counts, oldest first: none that was voided or never came, and none from a blocked worker."""

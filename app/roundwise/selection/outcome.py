"""What a run hands to its caller: a round to open, or the result. Values are in the oracle's own units."""

from dataclasses import dataclass
from enum import StrEnum

from roundwise.selection.questions import Tasks
from roundwise.selection.records import Record


class Ending(StrEnum):
    COMPLETE = "complete"
    """The algorithm ran to its end."""
    PROVEN = "proven"
    """The answers prove that nothing is left to gain."""
    BUDGET = "budget"
    """The algorithm's next round did not fit in the budget."""
    FINISHED_EARLY = "finished-early"
    """The operator asked for the result."""


class Choice(Record):
    items: list[int]
    value: float
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Round:
    tasks: Tasks
    purpose: str
    closable: bool
    """Whether the job could still reach a result if none of these tasks were answered."""


@dataclass(frozen=True)
class Result:
    choice: Choice
    ending: Ending

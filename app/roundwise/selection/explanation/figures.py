"""An explanation, in the job's item numbers and the oracle's units. A loss is positive where a set is worse."""

from dataclasses import dataclass, field
from enum import StrEnum


@dataclass(frozen=True)
class Amount:
    value: float
    interval: tuple[float, float] | None = None
    """A 95% interval. None where the value follows from exact answers alone."""

    @property
    def is_surely_positive(self) -> bool:
        return (self.interval[0] if self.interval else self.value) > 0


@dataclass(frozen=True)
class Rival:
    """Another allowed set."""

    items: list[int]
    score: Amount
    loss: Amount
    answers: int
    """How often the oracle scored this very set."""


@dataclass(frozen=True)
class Member:
    """An item of the best set."""

    item: int
    contribution: Amount | None = None
    """The mean loss over all the items that could take its place."""
    stand_in: int | None = None
    with_stand_in: Rival | None = None
    votes: tuple[int, int] | None = None
    """Where tasks compare or pick: the answers in its favour, and all those that spoke of it."""


class Outlook(StrEnum):
    """Whether more rounds would find a set that is notably better."""

    LIKELY = "likely"
    UNCLEAR = "unclear"
    UNLIKELY = "unlikely"
    EXHAUSTED = "exhausted"
    """There is no other set left to score."""


@dataclass(frozen=True)
class Explanation:
    answers: int
    """How often the oracle scored the best set."""
    members: list[Member]
    runners_up: list[Rival] = field(default_factory=list)
    blind: Amount | None = None
    """What a blind choice scores on average."""
    lead: Amount | None = None
    """The loss of a blind choice."""
    outlook: Outlook = Outlook.UNCLEAR

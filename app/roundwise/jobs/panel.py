"""The people who will answer, and what follows from their number and their time."""

from pydantic import Field

from oracle_adapters.fields import Strict

_SECONDS_TO_ANSWER, _SECONDS_PER_ITEM = 5, 2.5
"""An assumption, not a measurement."""


class Panel(Strict):
    """Sets each worker's share and the budget of tasks, unless the job gives those itself."""

    people: int = Field(ge=1, le=10**6, strict=True)
    minutes: float = Field(5, gt=0, le=100_000, strict=True)
    """How long each will give."""

    def share(self, items_in_a_task: int) -> int:
        return max(round(60 * self.minutes / (_SECONDS_TO_ANSWER + _SECONDS_PER_ITEM * items_in_a_task)), 1)


def least_turn(share: int) -> int:
    """The answers that make someone one of the panel. With fewer, they were only trying the page."""
    return max(share // 4, 1)

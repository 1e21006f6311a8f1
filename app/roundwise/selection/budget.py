"""What a job may spend."""

from typing import NamedTuple

from pydantic import Field

from roundwise.selection.records import Record

UNLIMITED = 10**15


class Effort(NamedTuple):
    """Rounds and tasks: spent, left or planned."""

    rounds: int
    tasks: int


class Budget(Record):
    max_rounds: int | None = Field(None, ge=1, le=10**6, strict=True, description="The most rounds to wait for.")
    max_tasks: int | None = Field(None, ge=1, le=10**12, strict=True, description="The most tasks to pay for.")

    def left(self, spent: Effort) -> Effort:
        """The one gate on spending. `spent` counts every task put to the oracle, answered or not."""
        return Effort((self.max_rounds or UNLIMITED) - spent.rounds, (self.max_tasks or UNLIMITED) - spent.tasks)

    def cap(self, effort: Effort) -> Effort:
        return Effort(
            min(effort.rounds, self.max_rounds or effort.rounds), min(effort.tasks, self.max_tasks or effort.tasks)
        )

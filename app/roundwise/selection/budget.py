"""What a job may spend."""

from typing import NamedTuple, Self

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
    max_tasks_per_round: int | None = Field(
        None, ge=1, le=10**12, strict=True, description="The most tasks in one round, repeats and gold included."
    )

    @property
    def round_tasks(self) -> int:
        return self.max_tasks_per_round or UNLIMITED

    def left(self, spent: Effort) -> Effort:
        """The one gate on spending. `spent` counts every task put to the oracle, answered or not."""
        return Effort((self.max_rounds or UNLIMITED) - spent.rounds, (self.max_tasks or UNLIMITED) - spent.tasks)

    def cap(self, effort: Effort) -> Effort:
        rounds = min(effort.rounds, self.max_rounds or UNLIMITED)
        return Effort(rounds, min(effort.tasks, self.max_tasks or UNLIMITED, rounds * self.round_tasks))

    def with_defaults(self, rounds: int, tasks: int) -> Self:
        """Someone who gives a round's size, such as a plate's, means the rounds to be full."""
        rounds = self.max_rounds or rounds
        if self.max_tasks_per_round:
            tasks = min(rounds * self.max_tasks_per_round, 10**12)
        return self.model_copy(update={"max_rounds": rounds, "max_tasks": self.max_tasks or tasks})

"""Sets as the engine hands them over: a shared base and one change."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Change = Literal["add", "remove", "prefix"]


class Task(NamedTuple):
    """One request for one score. Items are positions in the job's list."""

    id: str
    base: Sequence[int]
    """The same object for all the tasks that share a base."""
    change: Change
    arg: int
    """The item to add or remove, or the length of the prefix."""

    def members(self) -> list[int]:
        if self.change == "add":
            return [*self.base, self.arg]
        if self.change == "remove":
            return [item for item in self.base if item != self.arg]
        return list(self.base[: self.arg])

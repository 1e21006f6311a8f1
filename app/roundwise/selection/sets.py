"""Sets, written as a base and a change.

A round has few bases and many small variations on them, so it costs O(tasks), not O(tasks × k).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from roundwise.selection.records import Flags, Floats, Ints, Record


class Change(IntEnum):
    """How a set differs from its base. The numbers are stored."""

    ADD = 0
    REMOVE = 1
    PREFIX = 2
    PAIR = 3
    """Two sets to compare, which the base holds one after the other."""
    LIST = 4
    """The whole base, to pick from. Its order matters, since the answer goes by place."""

    @property
    def takes_length(self) -> bool:
        """Whether its argument is a length, not an item."""
        return self not in (Change.ADD, Change.REMOVE)


class Family(Record):
    """One set for each of `args`: the base with that item added, without that item, or cut to that length."""

    base: Ints
    change: Change
    args: Ints

    @classmethod
    def plus(cls, base: ArrayLike, items: ArrayLike) -> Self:
        """None of `items` may be in the base."""
        return cls(base=base, change=Change.ADD, args=items)

    @classmethod
    def minus(cls, base: ArrayLike, items: ArrayLike) -> Self:
        """All of `items` must be in the base."""
        return cls(base=base, change=Change.REMOVE, args=items)

    @classmethod
    def prefixes(cls, base: ArrayLike, lengths: ArrayLike) -> Self:
        return cls(base=base, change=Change.PREFIX, args=lengths)

    @classmethod
    def whole(cls, base: ArrayLike, times: int = 1) -> Self:
        return cls.prefixes(base, [np.size(base)] * times)

    @classmethod
    def pair(cls, first: Ints, second: Ints) -> Self:
        return cls(base=np.append(first, second), change=Change.PAIR, args=[len(first)])

    @classmethod
    def listed(cls, items: Ints) -> Self:
        return cls(base=items, change=Change.LIST, args=[len(items)])

    def __len__(self) -> int:
        return len(self.args)

    def repeated(self, times: int) -> Self:
        return self if times == 1 else self.model_copy(update={"args": np.repeat(self.args, times)})

    def sizes(self) -> Ints:
        if self.change is Change.PREFIX:
            return self.args
        return np.full(len(self), len(self.base) + {Change.ADD: 1, Change.REMOVE: -1}.get(self.change, 0))

    def members(self, position: int) -> Ints:
        """Spells one set out."""
        arg = self.args[position]
        match self.change:
            case Change.ADD:
                return np.append(self.base, arg)
            case Change.REMOVE:
                return np.extract(self.base != arg, self.base)
            case Change.PREFIX:
                return self.base[:arg]
            case Change.PAIR | Change.LIST:
                return self.base

    def lacks(self, items: Flags) -> Flags:
        """For each set, whether it holds none of the items that are flagged."""
        in_base = items[self.base]
        match self.change:
            case Change.ADD:
                return ~items[self.args] & ~in_base.any()
            case Change.REMOVE:
                return np.asarray(in_base.sum() == items[self.args])
            case Change.PREFIX:
                return np.asarray(np.append(0, in_base.cumsum())[self.args] == 0)
            case Change.PAIR | Change.LIST:
                return np.full(len(self), not in_base.any())

    def sets(self) -> Iterator[Ints]:
        return map(self.members, range(len(self)))


@dataclass(frozen=True)
class Scored:
    """A family with one value a set. The value is NaN where the task failed, or its answer never came."""

    family: Family
    values: Floats
    workers: Ints
    """Who gave each value, numbered from 0 throughout the job; -1 where that is unknown."""
    failed: Flags | bool = False
    round: int = 0
    """The same for answers of the same round; 0 for earlier measurements."""
    control: int | None = None
    """For a control, which one. Its family then says nothing of its items."""

    def only(self, kept: Flags) -> "Scored":
        if kept.all():
            return self
        family = Family(base=self.family.base, change=self.family.change, args=self.family.args[kept])
        failed = np.broadcast_to(self.failed, kept.shape)[kept]
        return Scored(family, self.values[kept], self.workers[kept], failed, self.round, self.control)

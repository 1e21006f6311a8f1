"""Sets, written as a base and a change.

A round has few bases and many small variations on them, so it costs O(tasks), not O(tasks × k).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from roundwise.selection.records import Floats, Ints, Record


class Change(IntEnum):
    """How a set differs from its base. The numbers are stored."""

    ADD = 0
    REMOVE = 1
    PREFIX = 2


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

    def __len__(self) -> int:
        return len(self.args)

    def sizes(self) -> Ints:
        if self.change is Change.PREFIX:
            return self.args
        return np.full(len(self), len(self.base) + (1 if self.change is Change.ADD else -1))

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

    def sets(self) -> Iterator[Ints]:
        return map(self.members, range(len(self)))


@dataclass(frozen=True)
class Scored:
    """A family with one value a set. The value is NaN where a round was closed without the answer."""

    family: Family
    values: Floats
    workers: Ints
    """Who gave each value, numbered from 0 throughout the job; -1 where that is unknown."""

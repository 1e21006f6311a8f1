"""Every answer of a job that compares or picks, with what its task showed."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from roundwise.selection.records import NO_ITEMS, Floats, Ints, Record
from roundwise.selection.sets import Scored


class Responses(Record):
    items: Ints
    """What the tasks showed, one after another. Every other field has an entry for each task."""
    sizes: Ints
    splits: Ints
    """In a comparison, how many of the items are the first set's."""
    values: Floats
    workers: Ints

    @classmethod
    def none(cls) -> Self:
        return cls(items=NO_ITEMS, sizes=NO_ITEMS, splits=NO_ITEMS, values=np.empty(0), workers=NO_ITEMS)

    def __len__(self) -> int:
        return len(self.values)

    def extended(self, scored: list[Scored]) -> "Responses":
        scored = [part.only(~np.isnan(part.values)) for part in scored]
        families = [part.family for part in scored]
        return Responses(
            items=np.concatenate([self.items, *(np.tile(family.base, len(family)) for family in families)]),
            sizes=np.concatenate([self.sizes, *(family.sizes() for family in families)]),
            splits=np.concatenate([self.splits, *(family.args for family in families)]),
            values=np.concatenate([self.values, *(part.values for part in scored)]),
            workers=np.concatenate([self.workers, *(part.workers for part in scored)]),
        )

    def shown(self) -> Iterator[Ints]:
        return (self.items[end - size : end] for size, end in zip(self.sizes, self.sizes.cumsum(), strict=True))

    @property
    def tasks(self) -> Ints:
        """For each of `items`, the task that showed it."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def places(self) -> Ints:
        """For each of `items`, its place in its task."""
        places: Ints = np.arange(len(self.items)) - np.repeat(self.sizes.cumsum() - self.sizes, self.sizes)
        return places

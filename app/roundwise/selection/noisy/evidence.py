"""Every task of the job so far, with its answer."""

from typing import Self

import numpy as np

from roundwise.selection.records import NO_ITEMS, Floats, Ints, Record
from roundwise.selection.sets import Scored


class Evidence(Record):
    """One entry a task, oldest first. Every set has k items. The value is NaN where no answer came."""

    items: Ints
    """The sets, end to end."""
    values: Floats
    workers: Ints

    @classmethod
    def none(cls) -> Self:
        return cls(items=NO_ITEMS, values=np.empty(0), workers=NO_ITEMS)

    def sets(self, k: int) -> Ints:
        """One row a task."""
        return self.items.reshape(-1, k)

    def extended(self, scored: list[Scored]) -> "Evidence":
        return Evidence(
            items=np.concatenate([self.items, *(items for part in scored for items in part.family.sets())]),
            values=np.concatenate([self.values, *(part.values for part in scored)]),
            workers=np.concatenate([self.workers, *(part.workers for part in scored)]),
        )

    def answered(self, k: int) -> "Evidence":
        came = ~np.isnan(self.values)
        return Evidence(items=self.sets(k)[came].ravel(), values=self.values[came], workers=self.workers[came])

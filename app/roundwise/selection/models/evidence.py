"""The answers that the model learns from. There is a limit to how many are kept, and so to the cost of a step.

Sets of about the result's size are kept whole. Others, such as items alone, score on another level and for other
reasons, so they leave only an impression of each item. The model finds out what those impressions are worth.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from roundwise.selection.models.units import standard_scores
from roundwise.selection.protocol import Problem
from roundwise.selection.ranking import ranked
from roundwise.selection.records import NO_ITEMS, Flags, Floats, Ints, Record
from roundwise.selection.sets import Change, Scored

MOST_SETS, MOST_ITEMS = 40_000, 1_500_000
_MOST_OF_A_FAMILY, _MOST_ITEMS_OF_A_FAMILY = 400, 10_000
"""The sets of a large family differ little, so only its best ones are spelled out."""
_NEAR = 0.25
"""By this share, or by one item, a set's size may differ from an allowed one."""
_FEWEST_TO_COMPARE = 3


class Evidence(Record):
    items: Ints = NO_ITEMS
    """Those of all the sets, one set after another, each sorted."""
    sizes: Ints = NO_ITEMS
    values: Floats = np.empty(0)
    """NaN where the task failed."""
    workers: Ints = NO_ITEMS
    rounds: Ints = NO_ITEMS
    controls: Ints = NO_ITEMS
    """Which control a set is, or -1. A control is kept without its items."""
    impressions: Floats
    """For each item, a weighted sum of standard scores."""
    impression_weights: Floats

    @classmethod
    def none(cls, problem: Problem) -> Self:
        n = problem.n + problem.barred
        return cls(impressions=np.zeros(n), impression_weights=np.zeros(n))

    def __len__(self) -> int:
        return len(self.values)

    def members(self) -> csr_array:
        """A row of ones and zeros for each set."""
        entries = (np.ones(len(self.items)), self.items, np.append(0, self.sizes.cumsum()))
        return csr_array(entries, shape=(len(self), len(self.impressions)))

    def sets(self) -> list[Ints]:
        return np.split(self.items, self.sizes.cumsum()[:-1]) if len(self) else []

    @property
    def record(self) -> float:
        return float(np.nanmax(self.values, initial=-np.inf))

    @property
    def differs(self) -> bool:
        """Whether any set has scored less than another, or has failed."""
        return bool(np.isfinite(self.record) and (self.values != self.record).any())

    def best_set(self, problem: Problem) -> Ints:
        """The allowed set with the highest answer, or no items."""
        ends, order = self.sizes.cumsum(), ranked(self.values)
        sets = (self.items[ends[row] - self.sizes[row] : ends[row]] for row in order[~np.isnan(self.values[order])])
        return next(filter(problem.is_allowed, sets), NO_ITEMS)

    def impression(self) -> Floats:
        """For each item, a standard score: 0 if there is no impression of it."""
        means = self.impressions / np.maximum(self.impression_weights, 1e-9)
        return means / (means[self.impression_weights > 0].std() or 1) if means.any() else means

    def only(self, kept: Flags) -> Self:
        fields = {name: getattr(self, name)[kept] for name in ("sizes", "values", "workers", "rounds", "controls")}
        return self.model_copy(update=fields | {"items": self.items[np.repeat(kept, self.sizes)]})

    def add(self, problem: Problem, scored: list[Scored]) -> None:
        near, far = [], list[tuple[Ints, float]]()
        for part in scored:
            part = part.only(~np.isnan(part.values) | part.failed)
            family = part.family
            is_near = _is_near(problem, family.sizes()) | (part.control is not None)
            most = min(_MOST_OF_A_FAMILY, _MOST_ITEMS_OF_A_FAMILY // (len(family.base) + 1) + 1)
            if family.change is Change.ADD and (len(family) > most or not is_near.any()):
                self._impress(family.args, np.ones(len(family), dtype=int), part.values, len(family.base) + 1)
            elif family.change is Change.PREFIX and not is_near.all():
                is_whole = ~is_near & (family.args == len(family.base)) & (family.args == family.args.min())
                far += [(family.base, value) for value in part.values[is_whole]]
            if len(family) > most and not problem.noisy:
                is_near[ranked(np.where(is_near, part.values, np.nan))[most:]] = False
            if is_near.any():
                near.append(part.only(is_near))
        self._append(near)
        for size in sorted({len(items) for items, _ in far} - {0}):
            sets, values = zip(*(each for each in far if len(each[0]) == size), strict=True)
            self._impress(np.concatenate(sets), np.full(len(sets), size), np.array(values), 1)
        self._forget_beyond_limits()

    def _append(self, parts: list[Scored]) -> None:
        sets = [NO_ITEMS if p.control is not None else np.sort(items) for p in parts for items in p.family.sets()]
        counts = [len(part.values) for part in parts]
        controls = [-1 if part.control is None else part.control for part in parts]
        self.items = np.concatenate([self.items, *sets], dtype=np.int32)
        self.sizes = np.append(self.sizes, np.array([len(items) for items in sets], dtype=int))
        self.values = np.concatenate([self.values, *(part.values for part in parts)])
        self.workers = np.concatenate([self.workers, *(part.workers for part in parts)])
        self.rounds = np.append(self.rounds, np.repeat(np.array([part.round for part in parts], dtype=int), counts))
        self.controls = np.append(self.controls, np.repeat(np.array(controls, dtype=int), counts))

    def _impress(self, items: Ints, sizes: Ints, values: Floats, weight: float) -> None:
        """Sets that can be compared with each other. `items` holds those in which they differ."""
        if (is_known := ~np.isnan(values)).sum() >= _FEWEST_TO_COMPARE:
            scores, n = standard_scores(values[is_known]), len(self.impressions)
            items, scores = items[np.repeat(is_known, sizes)], np.repeat(scores, sizes[is_known])
            self.impressions = self.impressions + weight * np.bincount(items, scores, n)
            self.impression_weights = self.impression_weights + weight * np.bincount(items, minlength=n)

    def _forget_beyond_limits(self) -> None:
        """The oldest sets leave an impression and go. They were chosen knowing least."""
        is_kept = (self.sizes[::-1].cumsum() <= MOST_ITEMS)[::-1] & (np.arange(len(self))[::-1] < MOST_SETS)
        if is_kept.all():
            return
        for round in np.unique(self.rounds[~is_kept]):
            old = self.only(~is_kept & (self.rounds == round) & (self.controls < 0))
            self._impress(old.items, old.sizes, old.values, 1)
        for name, value in self.only(is_kept):
            setattr(self, name, value)


def members_of(sets: Sequence[Ints], n: int) -> csr_array:
    """A row of ones and zeros for each set."""
    items = np.concatenate([NO_ITEMS, *sets])
    return csr_array((np.ones(len(items)), items, np.cumsum([0, *map(len, sets)])), shape=(len(sets), n))


def _is_near(problem: Problem, sizes: Ints) -> Flags:
    fewest, most = problem.min_k, problem.k
    fewest = max(fewest - max(int(_NEAR * fewest), 1), 1 if problem.noisy or most == 1 else 2)
    return (sizes >= fewest) & (sizes <= most + max(int(_NEAR * most), 1))

"""The whole sets of the next round, with none asked more often than it may be."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from roundwise.selection.allowed_sets import best_sets, dealt
from roundwise.selection.models.evidence import Evidence
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Floats, Ints
from roundwise.selection.sets import Family

_TRIES_A_SET = 6
_WORTHS_AT_ONCE = 20_000


class Quota:
    def __init__(self, evidence: Evidence, times: int, answers_each_time: int) -> None:
        self._answers = Counter(items.tobytes() for items in evidence.sets())
        self._times, self._each_time = times, answers_each_time
        self._taken: dict[bytes, Ints] = {}
        self._in_round = Counter[bytes]()
        self._size = 0

    def __len__(self) -> int:
        return self._size

    def take(self, items: Ints) -> bool:
        """Adds a sorted set, unless the round has it already or it has been asked enough."""
        name = items.astype(np.int32).tobytes()
        if name in self._taken or not self._count(name):
            return False
        self._taken[name] = items
        return True

    def take_from(self, sets: Iterable[Ints], count: int) -> None:
        for items in sets:
            if len(self) >= count:
                break
            self.take(items)

    def take_blindly(self, problem: Problem, impression: Floats, count: int, rng: np.random.Generator) -> None:
        """With a leaning to the items that have made a good impression, if any have."""
        sets = _leaning(problem, impression, rng) if impression.any() else dealt(problem, rng)
        self.take_from(islice(sets, _TRIES_A_SET * count), count)

    def repeat_up_to(self, count: int) -> None:
        """Where there are too few different sets to fill the round, asks the first ones again."""
        for name in [*self._taken] * (self._times - 1):
            if len(self) >= count:
                break
            self._count(name)

    def sets(self) -> list[Ints]:
        return list(self._taken.values())

    def families(self) -> list[Family]:
        return [Family.whole(items, self._in_round[name]) for name, items in self._taken.items()]

    def _count(self, name: bytes) -> bool:
        if is_open := self._answers[name] <= (self._times - 1) * self._each_time:
            self._answers[name] += self._each_time
            self._in_round[name] += 1
            self._size += 1
        return is_open


def _leaning(problem: Problem, impression: Floats, rng: np.random.Generator) -> Iterator[Ints]:
    while True:
        worths = np.exp((impression + rng.standard_normal((_WORTHS_AT_ONCE // problem.n + 1, problem.n))) / 4)
        yield from map(np.flatnonzero, best_sets(problem, worths, rng))

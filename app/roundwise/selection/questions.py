"""The questions of one step, in the job's item numbers, and the tasks that they need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from roundwise.selection.keys import Lanes, question_keys, set_hashes
from roundwise.selection.records import NO_ITEMS, Flags, Floats, Ints, Record
from roundwise.selection.sets import Family

Known = Mapping[bytes, tuple[float, str | None]]
"""For a question's key, the score and the worker who gave it. The score of a task that failed is NaN."""


class Questions(Record):
    """A family, and which asking of its set each question is. Only noisy jobs go past 0."""

    family: Family
    repeats: Ints
    control: int | None = None
    """For a control, which one. Only as a control is the empty set ever asked."""


@dataclass(frozen=True)
class Tasks:
    """Task i is `families[family[i]]` with the argument `arg[i]`."""

    families: list[Family]
    family: Ints
    arg: Ints
    keys: list[bytes]

    def __len__(self) -> int:
        return len(self.keys)


class StepQuestions:
    """All the questions of a step, numbered through."""

    def __init__(self, parts: list[Questions], hashes: Lanes) -> None:
        self._families = [part.family for part in parts]
        self._ends = np.cumsum([0, *map(len, self._families)])
        sizes = (part.family.sizes() + (part.control is not None) for part in parts)
        self._is_empty_set = np.concatenate([NO_ITEMS, *sizes]) == 0
        self.keys = [key for part in parts for key in question_keys(set_hashes(part.family, hashes), part.repeats)]

    def unanswered(self, known: Known) -> Ints:
        """The positions that need a task: one for each distinct question, and none for the empty set."""
        first: dict[bytes, int] = {}
        for position, key in enumerate(self.keys):
            if key not in known:
                first.setdefault(key, position)
        positions = np.fromiter(first.values(), dtype=int, count=len(first))
        return np.extract(~self._is_empty_set[positions], positions)

    def tasks(self, positions: Ints) -> Tasks:
        used, family = np.unique(np.searchsorted(self._ends, positions, side="right") - 1, return_inverse=True)
        arg = np.concatenate([family.args for family in self._families])[positions]
        return Tasks([self._families[index] for index in used], family, arg, [self.keys[p] for p in positions.tolist()])

    def scores(self, known: Known, empty_value: float) -> list[Floats]:
        """An array for each part, with NaN where there is no answer."""
        missing = (np.nan, None)
        scores = np.array([known.get(key, missing)[0] for key in self.keys], dtype=float)
        scores[self._is_empty_set] = empty_value
        return [scores[start:end] for start, end in pairwise(self._ends)]

    def failures(self, known: Known, scores: list[Floats]) -> list[Flags]:
        """An array for each part, which tells the tasks that failed from those whose answer never came."""
        failed = np.isnan(np.concatenate([NO_ITEMS, *scores]))
        failed[failed] = [self.keys[position] in known for position in np.flatnonzero(failed).tolist()]
        return [failed[start:end] for start, end in pairwise(self._ends)]

    def workers(self, known: Known, roster: list[str]) -> list[Ints]:
        workers = numbered([known[key][1] if key in known else None for key in self.keys], roster)
        return [workers[start:end] for start, end in pairwise(self._ends)]


def numbered(names: Sequence[str | None], roster: list[str]) -> Ints:
    """Each worker as a position in `roster`, which grows by the newcomers; -1 for nobody."""
    roster += sorted({name for name in names if name is not None} - set(roster))
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(roster)}
    return np.array([numbers.get(name, -1) for name in names], dtype=int)

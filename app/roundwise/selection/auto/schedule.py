"""How the search by gains spreads its budget over the rounds, and how fast its working set grows."""

import math
from typing import Self

import numpy as np

from roundwise.selection.budget import Effort
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Record

RIVALS = 16
TRIES = 32
"""The last round has up to `RIVALS` bases, and tries up to `TRIES` last items on each."""

_USUAL_ROUNDS = 9
_LAST_SHARE = 0.05
"""The share of the other tasks that is kept for the last round."""
_GROWING_SHARE = 0.45
"""The share of the rounds in which the set grows. The others improve it."""
_CURVE = 0.85
"""Below 1, the set grows faster at first, while the best items are still easy to tell."""
_FRONT_LOADING = 1.15
"""Gains change most while the set is small, so the early rounds get the most tasks."""


class Schedule(Record):
    """The rounds of a search."""

    rounds: int
    last_tasks: int
    done: int = 0

    @classmethod
    def fitting(cls, problem: Problem, left: Effort, done: int) -> Self:
        """No more rounds than can each check the set, and past the usual, also a fair part of the other items."""
        affordable = min(left.tasks // (problem.k + 4), max(4 * left.tasks // problem.n, _USUAL_ROUNDS))
        rounds = max(min(left.rounds, affordable), 1)
        last_tasks = min(math.ceil(_LAST_SHARE * left.tasks), RIVALS * TRIES)
        return cls(rounds=done + rounds, last_tasks=last_tasks, done=done)

    @property
    def rounds_left(self) -> int:
        return self.rounds - self.done

    def size(self, k: int) -> int:
        """How many members the set has in the next round."""
        progress = (self.done + 1) / (_GROWING_SHARE * (self.rounds + 1))
        return math.ceil(k * math.pow(min(progress, 1), _CURVE))

    def tasks(self, tasks_left: int) -> int:
        """The next round's share, if it is not the last."""
        weights = np.arange(1, self.rounds_left) ** _FRONT_LOADING
        return int((tasks_left - self.last_tasks) * weights[-1] / weights.sum())

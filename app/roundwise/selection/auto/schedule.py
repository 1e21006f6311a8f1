"""How `auto` spreads its budget over the rounds, and how fast its working set grows."""

import math
from typing import Self

import numpy as np

from roundwise.selection.budget import Effort
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Record

DEFAULT_ROUNDS = 10

RIVALS = 16
TRIES = 32
"""The last round has up to `RIVALS` bases, and tries up to `TRIES` last items on each."""
CONTENDERS = 48
"""The most items whose pairs are all asked."""

_SINGLES_SHARE = 0.75
"""The most of the tasks that the first round takes."""
_LAST_SHARE = 0.05
"""The share of the other tasks that is kept for the last round."""
_GROWING_SHARE = 0.45
"""The share of the rounds in which the set grows. The others improve it."""
_CURVE = 0.85
"""Below 1, the set grows faster at first, while the best items are still easy to tell."""
_FRONT_LOADING = 1.15
"""Gains change most while the set is small, so the early rounds get the most tasks."""


def default_tasks(n: int) -> int:
    """Ten for each of the first 200 items, so that a small job can afford ten rounds of greedy; then five."""
    return 5 * n + 5 * min(n, 200)


def useful_rounds(problem: Problem, rounds: int) -> int:
    """More than these would only keep the user waiting."""
    return 1 if problem.k == 1 else min(rounds, 2 * problem.k + DEFAULT_ROUNDS)


def singles_to_ask(problem: Problem, tasks: int) -> int:
    return min(problem.n, int(_SINGLES_SHARE * tasks))


class Schedule(Record):
    """The rounds of a search."""

    rounds: int
    last_tasks: int
    done: int = 0

    @classmethod
    def fitting(cls, problem: Problem, left: Effort) -> Self:
        """No more rounds than can each check the set, and past the default, also a fair part of the other items."""
        affordable = min(left.tasks // (problem.k + 4), max(4 * left.tasks // problem.n, DEFAULT_ROUNDS - 1))
        rounds = max(min(left.rounds, affordable), 1)
        last_tasks = min(math.ceil(_LAST_SHARE * left.tasks), RIVALS * TRIES)
        return cls(rounds=rounds, last_tasks=last_tasks)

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

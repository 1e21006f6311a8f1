"""Runs a job against a Python function, with no database: for experiments, benchmarks and tests."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from roundwise.selection.budget import Effort
from roundwise.selection.certificate import Contradiction
from roundwise.selection.keys import item_hashes
from roundwise.selection.outcome import Ending, Result, Round
from roundwise.selection.questions import Tasks
from roundwise.selection.records import Ints
from roundwise.selection.run import Run
from roundwise.selection.sets import Family
from roundwise.selection.setup import Setup

Oracle = Callable[[Tasks], Iterable[tuple[float, str | None]]]
"""Gives a score and a worker for each task of a round. NaN stands for an answer that never came."""


@dataclass
class Solution:
    items: list[int]
    value: float
    interval: tuple[float, float] | None
    bound: float | None
    contradiction: Contradiction | None
    ending: Ending
    round_sizes: list[int]

    @property
    def rounds(self) -> int:
        return len(self.round_sizes)

    @property
    def tasks(self) -> int:
        return sum(self.round_sizes)


def by_family(score: Callable[[Family], Iterable[float]]) -> Oracle:
    """An oracle from a function that scores many variations on one base together."""

    def oracle(tasks: Tasks) -> Iterable[tuple[float, None]]:
        scores = np.empty(len(tasks))
        order = np.argsort(tasks.family, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(tasks.family[order])) + 1)
        for family, positions in zip(tasks.families, groups, strict=True):
            scores[positions] = list(score(Family(base=family.base, change=family.change, args=tasks.arg[positions])))
        return ((value, None) for value in scores.tolist())

    return oracle


def by_set(f: Callable[[Ints], float]) -> Oracle:
    return by_family(lambda family: map(f, family.sets()))


def solve(setup: Setup, oracle: Oracle, *, reload: bool = False, nan_fails: bool = False) -> Solution:
    """With `reload`, the run is saved and loaded at every step, as if the server had restarted.

    With `nan_fails`, NaN stands for a task that failed.
    """
    hashes = item_hashes(map(str, range(setup.n)))
    run, sizes = Run(setup, hashes), list[int]()
    known: dict[bytes, tuple[float, str | None]] = {}
    while not isinstance(outcome := run.step(known, Effort(len(sizes), sum(sizes))), Result):
        if isinstance(outcome, Round):
            sizes.append(len(outcome.tasks))
            answers = zip(outcome.tasks.keys, oracle(outcome.tasks), strict=True)
            known.update((key, answer) for key, answer in answers if nan_fails or not math.isnan(answer[0]))
        if reload:
            run = Run(setup, hashes, run.save())
    choice, contradiction = outcome.choice, run.state.certificate.contradiction
    return Solution(choice.items, choice.value, choice.interval, run.bound, contradiction, outcome.ending, sizes)

"""Improves many allowed sets at once, one item at a time, under any model of what an item adds."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.sparse import csr_array

from roundwise.selection.protocol import Problem
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.rules import Rules

Gains = Callable[[Flags, Ints], Floats]
"""Given some sets and their rows among all, what each item would add to each."""


def improved(problem: Problem, sets: Flags, gains: Gains, movable: Iterable[int]) -> Flags:
    """Takes out each movable item in turn, and puts in whichever adds most. That may be the same, or none."""
    sets = sets.copy()
    for item in movable:
        if len(rows := np.flatnonzero(sets[:, item])):
            sets[rows, item] = False
            _add_best(problem, sets, rows, gains)
    growing: Ints = np.arange(len(sets) if problem.min_k < problem.k else 0)
    while len(growing):
        growing = _add_best(problem, sets, growing, gains)
    return sets


def _add_best(problem: Problem, sets: Flags, rows: Ints, gains: Gains) -> Ints:
    """Gives the rows that grew."""
    held = sets[rows]
    may_stop, may_add = _allowed(problem.rules, held) if problem.rules else (np.False_, np.True_)
    offers = np.where(may_add & ~held, gains(held, rows), -np.inf)
    grows = ~may_stop | (offers.max(axis=1) > 0)
    sets[rows[grows], offers.argmax(axis=1)[grows]] = True
    return np.extract(grows, rows)


def _allowed(rules: Rules, sets: Flags) -> tuple[Flags, Flags]:
    """Whether each set is allowed as it is, and with each item added."""
    used, entries = (rules.weights @ sets.T).T, rules.weights.tocoo()
    was_broken, after = (used < rules.least) | (used > rules.most), used[:, entries.row] + entries.data
    is_broken = (after < rules.least[entries.row]) | (after > rules.most[entries.row])
    by_item = csr_array((np.ones(entries.nnz), (np.arange(entries.nnz), entries.col)), shape=(entries.nnz, rules.n))
    broken = was_broken.sum(axis=1, keepdims=True)
    return broken[:, 0] == 0, broken + (is_broken.astype(int) - was_broken[:, entries.row]) @ by_item == 0

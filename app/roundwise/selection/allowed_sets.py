"""Sets that could be the result, with rules or without: blind ones, the best for given worths, and all of them."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from roundwise.selection.protocol import Problem
from roundwise.selection.ranking import filled, outside
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.rules import Rules
from roundwise.selection.rules.packing import Packer
from roundwise.selection.rules.solver import allowed_set, good_set

_SOLVES = 6
"""Where rules are too tight for packing, how many sets of a batch the integer program finds. The rest are copies."""
_HANDS_AT_ONCE, _ITEMS_AT_ONCE = 256, 2000
_SMALLER_SHARE = 0.2
"""Where the size is open, this share of blind sets stop before they are full."""


def best_sets(problem: Problem, worths: Floats, rng: np.random.Generator) -> Flags:
    """For each row of worths, an allowed set whose sum is high: without rules, the highest.

    Where the size is open, an item of no worth is taken only to meet a rule.
    """
    if problem.rules is None:
        return highest(worths, problem.k)
    return _packed(problem.rules, worths, rng)


def highest(worths: Floats, count: int) -> Flags:
    sets = np.zeros(worths.shape, dtype=bool)
    np.put_along_axis(sets, np.argpartition(-worths, count - 1, axis=1)[:, :count], True, axis=1)
    return sets


def completed(problem: Problem, items: Ints, gains: Floats) -> Ints:
    """An allowed set that holds `items`, if one is found, and others of high gain. NaN is the lowest gain."""
    if (rules := problem.rules) is None:
        return filled(items, problem.k, gains)
    if rules.allows(items):
        return items
    gains = np.nan_to_num(gains, nan=np.nanmin(gains, initial=0))
    kept = np.isin(np.arange(problem.n), items)[np.newaxis]
    [packed], [is_allowed] = Packer(rules, gains).pack(gains[np.newaxis], kept, np.random.default_rng(0))
    if is_allowed:
        return np.flatnonzero(packed)
    return _solved(rules, gains + kept[0] * (1 + np.abs(gains).sum()))


def can_complete(rules: Rules, items: Ints) -> bool:
    """Whether an allowed set is found that holds these items."""
    others = outside(rules.n, items)
    if rules.allows(items) or not len(others):
        return rules.allows(items)
    return good_set(rules.among(others, items), np.zeros(len(others))) is not None


def dealt(problem: Problem, rng: np.random.Generator) -> Iterator[Ints]:
    """Blind sets without end, each sorted. Without rules they are dealt like cards, so items appear equally often."""
    n, k, rules = problem.n, problem.k, problem.rules
    while rules is None:
        yield from np.sort(np.resize(rng.permutation(n), (math.ceil(n / k), k)), axis=1)
    fallback = _solved(rules, np.zeros(n)) if n > _ITEMS_AT_ONCE else np.arange(n)
    while True:
        items = np.union1d(fallback, rng.permutation(n)[: max(_ITEMS_AT_ONCE, 2 * k)])
        worths = rng.random((_HANDS_AT_ONCE, len(items)))
        bars = np.where(rng.random(_HANDS_AT_ONCE) < _SMALLER_SHARE, 1 - rng.random(_HANDS_AT_ONCE) * k / len(items), 0)
        yield from (items[hand] for hand in _packed(rules.among(items), worths - bars[:, np.newaxis], rng))


def count_of_sets(problem: Problem) -> int:
    """At least as many as are allowed. From 40 items on, the number is beyond any budget and is cut short."""
    sizes = range(problem.min_k, problem.k + 1)[:40]
    return sum(math.comb(problem.n, min(size, problem.n - size, 40)) for size in sizes)


def all_sets(problem: Problem) -> Iterator[Ints]:
    for size in range(problem.min_k, problem.k + 1):
        sets = map(np.array, combinations(range(problem.n), size))
        yield from filter(problem.rules.allows, sets) if problem.rules else sets


def _packed(rules: Rules, worths: Floats, rng: np.random.Generator) -> Flags:
    sets, allowed = Packer(rules, worths[0]).pack(worths, np.zeros(worths.shape, dtype=bool), rng)
    for row in np.flatnonzero(~allowed)[: max(_SOLVES - allowed.sum(), 0)]:
        sets[row], allowed[row] = np.isin(np.arange(rules.n), _solved(rules, worths[row])), True
    sets[~allowed] = sets[rng.choice(np.flatnonzero(allowed), (~allowed).sum())]
    return sets


def _solved(rules: Rules, worths: Floats) -> Ints:
    if (items := good_set(rules, worths)) is None and (items := allowed_set(rules)) is None:
        raise ValueError("no set meets the rules")
    return items

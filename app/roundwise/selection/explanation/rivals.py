"""The sets that are worth holding against the best one, in the algorithm's item numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from roundwise.selection.explanation.tallies import Scoreboard
from roundwise.selection.protocol import Problem
from roundwise.selection.ranking import outside, ranked
from roundwise.selection.records import Floats, Ints
from roundwise.selection.sets import Change, Family, Scored
from roundwise.selection.setup import Setup

_POOL = 2000
"""So many appealing items, and as many others, are looked at as stand-ins."""
_MOST_SWAPS, _MOST_ITEMS, _FEWEST_EACH = 2000, 4_000_000, 16
"""Limits on all the sets together. Of a very large set, only the first items are explained."""


@dataclass(frozen=True)
class Swaps:
    """The best set without one item, and with each of some others in its place."""

    family: Family
    sampled: int
    """The first so many are a fair sample of all the items that could take the place."""
    possible: float
    """How many those are: infinite if there were too many to count."""


def swaps_for(
    setup: Setup, best: Ints, appeal: Floats, board: Scoreboard, rng: np.random.Generator
) -> Iterator[tuple[int, Swaps]]:
    """For each item: a sample of stand-ins, the most appealing ones, and the best of those that were scored."""
    problem, others = setup.problem(), outside(len(appeal), best)
    some, favourites = rng.permutation(others)[:_POOL], others[ranked(appeal[others])[:_POOL]]
    each = max(min(_MOST_SWAPS, _MOST_ITEMS // len(best)) // len(best), _FEWEST_EACH)
    for item in best[: max(_MOST_ITEMS // (each * len(best)), 1)].tolist():
        rest = best[best != item]
        sample, liked = (pool[problem.allows(Family.plus(rest, pool))] for pool in (some, favourites))
        possible = len(sample) if len(others) <= _POOL else np.inf
        if possible > each:
            scores = problem.sign * board.of([setup.lift_family(Family.plus(rest, liked))]).means
            scored = liked[ranked(scores)[: min(np.isfinite(scores).sum(), 3)]]
            sample, liked = sample[: each // 2], np.append(liked[: each // 2], scored)
        stand_ins = np.append(sample, np.setdiff1d(liked, sample))
        yield item, Swaps(Family.plus(rest, stand_ins), len(sample), possible)


def highest_scored(problem: Problem, choosable: list[Scored]) -> Iterator[Ints]:
    """The allowed sets that have a score, each once, from the highest score down."""
    sizes = np.concatenate([[], *(part.family.sizes() for part in choosable)])
    values = np.concatenate([[], *(part.values for part in choosable)])
    starts, seen = np.cumsum([0, *(len(part.values) for part in choosable)]), set[bytes]()
    rows = np.flatnonzero((sizes >= problem.min_k) & (sizes <= problem.k) & ~np.isnan(values))
    for row in rows[ranked(values[rows])]:
        part = np.searchsorted(starts, row, side="right") - 1
        items = np.sort(choosable[part].family.members(row - starts[part])).astype(np.int32)
        if items.tobytes() not in seen and problem.allows(Family.whole(items))[0]:
            yield items
        seen.add(items.tobytes())


def blind_values(problem: Problem, choosable: list[Scored]) -> Floats:
    """Of the allowed sets that were drawn by lot before any answer had come."""
    if any(part.round == 0 for part in choosable):
        return np.empty(0)
    first = [part for part in choosable if part.round == 1 and (part.family.change is Change.PREFIX or problem.k == 1)]
    values = np.concatenate([[], *(part.values[problem.allows(part.family)] for part in first)])
    return np.extract(~np.isnan(values), values)

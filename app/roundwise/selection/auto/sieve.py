"""Finds the outsiders that duplicate better ones, at about one task each.

Near-copies have near-equal gains, so they stand close together in a queue that is sorted by gain.

cut the queue into short stretches
ask each stretch as a chain, on top of items from further ahead
the best of several copies keeps its gain, and the others add next to nothing
"""

import math

import numpy as np

from roundwise.selection.records import Floats, Ints
from roundwise.selection.sets import Family, Scored

_STRETCH_SHARE = 0.3
"""A stretch's share of the k + 1 places. Each stretch costs an extra task, but a longer one meets fewer from ahead."""
_MOST_STRETCHES = 64
"""Bounds the work of a step. The items further back are unlikely to be chosen."""
_LENIENCE = 1.3
"""Makes up for chance overlap with items ahead, most of which will never be members."""


def sieve(members: Ints, outsiders: Ints, k: int, tasks: int) -> list[Family]:
    """Chains for as many of the first `outsiders` as the tasks allow. The members head the queue."""
    length = _stretch_length(k)
    stretches = min(tasks // (length + 1), _MOST_STRETCHES)
    queue = np.append(members, outsiders[: stretches * length])
    chains = []
    for start in range(len(members), len(queue), length):
        ahead = queue[start - _distances(start, min(k + 1 - length, start))]
        items = np.append(ahead, queue[start : start + length])
        chains.append(Family.prefixes(items, np.arange(len(ahead), len(items) + 1)))
    return chains


def sifted(n: int, chains: list[Scored]) -> Floats:
    """For every item, about the most that it adds beside better ones; NaN if the chains do not say."""
    gains = np.full(n, np.nan)
    for chain in chains:
        gains[chain.family.base[chain.family.args[:-1]]] = _LENIENCE * np.diff(chain.values)
    return gains


def _stretch_length(k: int) -> int:
    return math.ceil(_STRETCH_SHARE * (k + 1))


def _distances(furthest: int, count: int) -> Ints:
    """Distinct, and ever sparser: a copy is likeliest to be close ahead, but may be anywhere."""
    leaps: Ints = np.rint((furthest - count + 1) ** np.linspace(0, 1, count) ** 2).astype(int)
    return np.arange(count) + leaps

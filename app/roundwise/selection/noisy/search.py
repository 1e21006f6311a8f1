"""The best k items under the model, for many draws of its coefficients at once."""

import numpy as np

from roundwise.selection.noisy.terms import Terms
from roundwise.selection.ranking import outside
from roundwise.selection.records import Floats, Ints

_SWEEPS = 2


def best_sets(terms: Terms, draws: Floats) -> Ints:
    """A sorted row of items for each draw.

    Only leaders overlap, so of the other items only the k best can matter, and the leaders can displace
    no more than their own number of those. The search is therefore small whatever n and k are.
    """
    worths, slots = draws[:, terms.worths], min(terms.k, max(len(terms.leaders), 1))
    others = _best_others(terms, worths)
    certain, doubtful = np.split(others, [terms.k - slots], axis=1)
    candidates = np.hstack([np.tile(terms.leaders, (len(draws), 1)), doubtful])

    gains, overlaps = np.take_along_axis(worths, candidates, axis=1), terms.overlap_matrix(draws)
    chosen = np.argsort(-gains, axis=1)[:, :slots]
    gains[:, : len(terms.leaders)] -= overlaps @ terms.leader_share
    _improve_by_swaps(chosen, gains, overlaps)
    return np.sort(np.hstack([certain, np.take_along_axis(candidates, chosen, axis=1)]), axis=1)


def _best_others(terms: Terms, worths: Floats) -> Ints:
    """For each draw, the k best items that are not leaders, best first."""
    others = outside(terms.n, terms.leaders)
    losses = -worths[:, others]
    best = np.argpartition(losses, min(terms.k, len(others)) - 1, axis=1)[:, : terms.k]
    return others[np.take_along_axis(best, np.take_along_axis(losses, best, axis=1).argsort(axis=1), axis=1)]


def _improve_by_swaps(chosen: Ints, gains: Floats, overlaps: Floats) -> None:
    """Gives each slot in turn to the candidate that adds most to the rest. `gains` start as those to an empty set."""
    each, leaders, slots = np.arange(len(gains)), overlaps.shape[1], range(chosen.shape[1])
    overlaps = np.pad(overlaps, [(0, 0), (0, 1), (0, 0)])  # A last row of zeros serves all but the leaders.
    taken = np.zeros_like(gains, dtype=bool)

    def move(slot: int, sign: int) -> None:
        gains[:, :leaders] += sign * overlaps[each, np.minimum(chosen[:, slot], leaders)]
        taken[each, chosen[:, slot]] = sign > 0

    for slot in slots:
        move(slot, +1)
    for slot in [*slots] * _SWEEPS:
        move(slot, -1)
        chosen[:, slot] = np.where(taken, -np.inf, gains).argmax(axis=1)
        move(slot, +1)

"""Tries pairs of outsiders in the best set. Two items that pay only together never enter by single swaps."""

from collections.abc import Iterator

import numpy as np

from roundwise.selection.models.fit import Fit
from roundwise.selection.ranking import ranked
from roundwise.selection.records import Ints

_MOST_OUTSIDERS, _MOST_PAIRS = 256, 500
_SHRINKAGE = 0.3
"""In sets: a pair's surplus counts as if so many more had shown none."""
_WEIGHT_OF_WORTHS, _BOLDNESS = 0.3, 0.5


def with_partners(fit: Fit, best: Ints, good_sets: list[Ints], rng: np.random.Generator) -> Iterator[Ints]:
    """`best` with two weak members replaced by a pair from `good_sets`, the most promising pair first."""
    outsiders = np.concatenate(good_sets)
    outsiders = np.unique(outsiders[~np.isin(outsiders, best)][:_MOST_OUTSIDERS])
    if len(outsiders) < 2 or len(best) < 2:
        return
    pairs = _promising_pairs(fit, outsiders, rng)[:_MOST_PAIRS]
    worths, _ = fit.belief.draw(rng, np.full(len(pairs), _BOLDNESS), best)
    for row, pair in zip(worths, pairs, strict=True):
        yield np.sort(np.append(best[ranked(row)[:-2]], pair))


def _promising_pairs(fit: Fit, items: Ints, rng: np.random.Generator) -> Ints:
    """Those whose sets scored more than their members' worths add up to."""
    members = fit.evidence.members()
    [worths], _ = fit.belief.draw(rng, np.zeros(1), np.arange(members.shape[1]))
    surplus = fit.predicted + fit.errors - members @ worths
    held = members[:, items]
    together = (held.T @ held).toarray()
    surpluses = (held.T @ held.multiply((surplus - surplus.mean())[:, np.newaxis])).toarray()
    promise = surpluses / (together + _SHRINKAGE) + _WEIGHT_OF_WORTHS * np.add.outer(worths[items], worths[items])
    pairs = np.argwhere(np.triu(together, 1))
    return items[pairs[ranked(promise[*pairs.T])]]

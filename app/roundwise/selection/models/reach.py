"""A set's reach: the share of people who would pick at least one of its items."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from roundwise.selection.models.tastes import Tastes
from roundwise.selection.protocol import Estimate
from roundwise.selection.records import Flags, Floats, Ints

_OWN_WORD = 0.98
"""The weight of what a person said. The model has the rest, which settles ties."""
_Z = 1.96
_MOST_FLATTERY = 1.5
"""In standard errors."""


@dataclass(frozen=True)
class Audience:
    misses: Floats
    """People by items: the chance that they would not pick it."""
    weights: Floats
    """They add up to 1."""

    def reach(self, sets: Flags) -> Floats:
        reach: Floats = 1 - self._unreached(sets).sum(axis=1)
        return reach

    def gains(self, sets: Flags) -> Floats:
        unreached = self._unreached(sets)
        gains: Floats = unreached.sum(axis=1, keepdims=True) - unreached @ self.misses
        return gains

    def _unreached(self, sets: Flags) -> Floats:
        products = [self.misses[:, items].prod(axis=1) for items in sets]
        return np.asarray(self.weights * products, self.misses.dtype)


def filled_in(signs: csr_array, tastes: Tastes, items: Ints, own_word: float = _OWN_WORD) -> Floats:
    """People by `items`, the chance of a miss: by their own word where they were shown the item, else by the model."""
    misses, said = tastes.misses(items), signs[:, items].tocoo()
    misses[said.row, said.col] += own_word * ((said.data < 0) - misses[said.row, said.col])
    return misses


def reach_of(chosen: Ints, signs: csr_array, draws: list[Tastes], people: int) -> Estimate:
    """Among all those whom these `people` stand for, with a 95% interval.

    The answers flatter a set that was chosen for them. The model alone does not, since it shrinks every item towards
    the average; but it is only a model, so it may lower the value by no more than chance could have raised it.
    """
    said, modelled = (
        np.array([1 - filled_in(signs, tastes, chosen, own_word).prod(axis=1).mean() for tastes in draws], dtype=float)
        for own_word in (1, 0)
    )
    # Agresti and Coull's share, which keeps the interval wide at 0 and 1.
    share = (said.mean() * people + 2) / (people + 4)
    error = math.sqrt(said.var() + share * (1 - share) / (people + 4))
    value = said.mean() - np.clip(said.mean() - modelled.mean(), 0, _MOST_FLATTERY * error)
    return Estimate(
        value=value, low=max(min(value, share) - _Z * error, 0), high=min(max(value, share) + _Z * error, 1)
    )

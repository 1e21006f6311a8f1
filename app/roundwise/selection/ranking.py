"""Picking by value, with one rule for ties and missing values."""

import numpy as np

from roundwise.selection.records import Floats, Ints


def ranked(values: Floats) -> Ints:
    """Positions from the highest value to the lowest. Ties keep their order, and NaN comes last."""
    return np.argsort(-values, kind="stable")


def outside(n: int, items: Ints) -> Ints:
    """The items of 0..n-1 that are not among `items`, in order."""
    absent = np.ones(n, dtype=bool)
    absent[items] = False
    return np.flatnonzero(absent)


def filled(chosen: Ints, k: int, gains: Floats) -> Ints:
    """`chosen`, made up to k items with the others of highest gain. `gains` has an entry for every item."""
    others = outside(len(gains), chosen)
    return np.concatenate([chosen[:k], others[ranked(gains[others])[: max(k - len(chosen), 0)]]])

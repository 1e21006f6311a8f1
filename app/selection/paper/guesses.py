"""Guessing the optimum from the scores of single items."""

import math

import numpy as np

from app.selection.paper.parameters import Constants
from app.selection.ranking import ranked
from app.selection.records import Floats


def guesses(singletons: Floats, constants: Constants, ceiling: float = math.inf) -> list[float]:
    """Values of v*, one of which is at most OPT and within `guess_ratio` of it.

    OPT is at least the best singleton and, by submodularity, at most the sum of the k best.
    """
    top = singletons[ranked(singletons)[: constants.k]]
    if not (best := float(top[0])) > 0:
        # With nothing to go by, aim high: each block is then the best that its estimates can find.
        return [math.inf]
    span = min(float(np.nan_to_num(top.clip(0) / best, nan=1).sum()), ceiling / best)
    return [best * constants.guess_ratio**i for i in range(count_guesses(span, constants))]


def count_guesses(span: float, constants: Constants) -> int:
    """How many cover the values from 1 to `span`."""
    return math.floor(math.log(max(span, 1), constants.guess_ratio)) + 1

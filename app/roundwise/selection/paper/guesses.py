"""Guessing the optimum from the scores of single items."""

import math

import numpy as np

from roundwise.selection.paper.parameters import Constants
from roundwise.selection.ranking import ranked
from roundwise.selection.records import Floats


def guesses(singletons: Floats, constants: Constants) -> list[float]:
    """Values of v*, one of which is at most OPT and within `guess_ratio` of it.

    OPT is at least the best singleton and, by submodularity, at most the sum of the k best. The right guess stops
    filtering as soon as the guarantee is safe, so `infinite_guess` adds ∞, which always filters down to the best block.
    """
    top = singletons[ranked(singletons)[: constants.k]]
    if not (best := float(top[0])) > 0:
        return [math.inf if constants.infinite_guess else 0.0]
    span = float(np.nan_to_num(top.clip(0) / best, nan=1).sum())
    finite = [best * constants.guess_ratio**i for i in range(_count_finite(span, constants))]
    return [*finite, math.inf] if constants.infinite_guess else finite


def count_guesses(span: float, constants: Constants) -> int:
    """How many there are when the k best singletons sum to `span` times the best."""
    return _count_finite(span, constants) + constants.infinite_guess


def _count_finite(span: float, constants: Constants) -> int:
    return math.floor(math.log(span, constants.guess_ratio)) + 1

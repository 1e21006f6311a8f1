"""One value from several noisy answers."""

import numpy as np
from scipy.special import stdtrit

from roundwise.selection.protocol import Estimate
from roundwise.selection.records import Floats


def robust_average(answers: Floats) -> Floats:
    """For each row, the mean of its middle half, so that a careless answer counts for nothing. NaN is left out."""
    ordered = np.sort(answers, axis=1)
    count = np.count_nonzero(~np.isnan(answers), axis=1, keepdims=True)
    trimmed, rank = (count + 1) // 4, np.arange(answers.shape[1])
    kept = (rank >= trimmed) & (rank < count - trimmed)
    with np.errstate(invalid="ignore"):
        average: Floats = ordered.sum(axis=1, where=kept) / kept.sum(axis=1)
    return average


def mean_with_interval(answers: Floats) -> Estimate | None:
    """Student's 95% interval, given two answers or more."""
    answers = answers[~np.isnan(answers)]
    if len(answers) < 2:
        return None
    mean = float(answers.mean())
    margin = float(stdtrit(len(answers) - 1, 0.975) * answers.std(ddof=1) / np.sqrt(len(answers)))
    return Estimate(value=mean, low=mean - margin, high=mean + margin)

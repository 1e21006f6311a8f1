"""What a set is worth: the mean score that attentive workers from this pool would give it, with a 95% interval.

The model's prediction is the start. It shrinks every worth towards the average, which offsets the winner's
curse. But the model is only an approximation, so two corrections follow, and each also widens the interval.
"""

import math

import numpy as np
from scipy.special import stdtrit

from roundwise.selection.models.crowd import TAILS
from roundwise.selection.models.evidence import members_of
from roundwise.selection.models.fit import Fit
from roundwise.selection.protocol import Estimate
from roundwise.selection.records import Ints

_HEAVY_TAILS = (TAILS + 3) / (TAILS + 1)
"""A regression's weights overstate the information in answers with Student's errors by this factor."""
_NEARBY_SHARE, _FEWEST_NEARBY = 0.2, 30
_HALF_WEIGHT_AT = 6
"""In spreads of its worker, the error at which an answer counts half."""
_NEAREST = 10
_LEAP_LOST, _LEAP_DOUBT = 0.3, 0.8
"""The share of a leap that is expected not to come true, and its standard error. Both were set by simulation."""


def estimate(fit: Fit, items: Ints) -> Estimate:
    assert fit.crowd, "exact answers need no interval"
    evidence, chosen = fit.evidence, members_of([items], fit.belief.terms.n)
    [score], [model_variance] = fit.belief.predict(chosen)
    differences = np.maximum(evidence.sizes, len(items)) - evidence.members() @ chosen.toarray()[0]
    by_likeness = np.lexsort((-fit.predicted, differences))

    # The model smooths peaks, and where errors are lopsided it follows the commonest answer, not the mean.
    nearby = by_likeness[: max(round(_NEARBY_SHARE * len(evidence)), _FEWEST_NEARBY)]
    error, error_variance = _mean_error(fit, nearby)
    # What it promises beyond the most similar sets that were asked may be lost to overlaps that it has not seen.
    leap = max(float(score - fit.predicted[by_likeness[:_NEAREST]].mean()), 0)

    value = float(score) + error - _LEAP_LOST * leap
    variance = _HEAVY_TAILS * model_variance + error_variance + error**2 + (_LEAP_DOUBT * leap) ** 2
    margin = math.hypot(_margin(variance, fit.spare_answers), _margin(*fit.crowd.panel()))
    low, high = value - margin, value + margin
    if differences.min() > 1:
        # Nothing like it was asked. It may be a set of near-copies, and as poor as any that was.
        low = min(low, float(fit.predicted.min()))
    value_of = fit.units.value_of
    return Estimate(value=value_of(value), low=value_of(low), high=value_of(high))


def _mean_error(fit: Fit, answers: Ints) -> tuple[float, float]:
    """By how much these answers exceed the model on average, and the variance of that average."""
    errors = fit.errors[answers]
    weights = 1 / (_HALF_WEIGHT_AT**2 * fit.noise[answers] + errors**2)
    weights /= weights.sum()
    mean = float(weights @ errors)
    return mean, float(np.square(weights * (errors - mean)).sum())


def _margin(variance: float, degrees_of_freedom: float) -> float:
    return float(stdtrit(max(degrees_of_freedom, 1), 0.975)) * math.sqrt(variance)

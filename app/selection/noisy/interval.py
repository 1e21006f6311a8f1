"""What a set is worth: the mean score that attentive workers from this pool would give it, with a 95% interval.

The model's prediction is the start. It shrinks every worth towards the average, which offsets the winner's
curse. It is then corrected by its own mean error on the sets most like this one, because it smooths peaks
and, where errors are lopsided, follows the commonest answer rather than the mean.
"""

import math

import numpy as np
from scipy.special import stdtrit

from app.selection.noisy.crowd import TAILS
from app.selection.noisy.fit import Fit
from app.selection.protocol import Estimate
from app.selection.ranking import ranked
from app.selection.records import Ints

_NEARBY_SHARE, _FEWEST_NEARBY = 0.2, 30
_HALF_WEIGHT_AT = 6
"""In spreads of its worker, the error at which an answer counts half in the correction."""
_HEAVY_TAILS = (TAILS + 3) / (TAILS + 1)
"""A regression's weights overstate the information in answers with Student's errors by this factor."""


def estimate(fit: Fit, items: Ints) -> Estimate:
    [score], [model_variance] = fit.belief.predict(items[np.newaxis])
    correction, correction_variance = _nearby_error(fit, items)
    # The correction is itself a sign of how far the model can be wrong.
    variance = _HEAVY_TAILS * model_variance + correction_variance + correction**2
    margin = math.hypot(_margin(variance, fit.spare_answers), _margin(*fit.crowd.panel()))
    value = fit.centre + fit.unit * float(score + correction)
    return Estimate(value=value, low=value - fit.unit * margin, high=value + fit.unit * margin)


def _nearby_error(fit: Fit, items: Ints) -> tuple[float, float]:
    """The mean error on the sets that share the most items with `items`, and the variance of that mean."""
    count = max(round(_NEARBY_SHARE * len(fit.sets)), _FEWEST_NEARBY)
    nearby = ranked(np.isin(fit.sets, items).sum(axis=1))[:count]
    errors = (fit.crowd.scores - fit.predicted)[nearby]
    weights = 1 / (_HALF_WEIGHT_AT**2 * fit.crowd.variances[nearby] + errors**2)
    weights /= weights.sum()
    mean = float(weights @ errors)
    return mean, float(np.square(weights * (errors - mean)).sum())


def _margin(variance: float, degrees_of_freedom: float) -> float:
    return float(stdtrit(max(degrees_of_freedom, 1), 0.975)) * math.sqrt(variance)

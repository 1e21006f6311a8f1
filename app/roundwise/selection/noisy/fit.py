"""Learns the model and the crowd from all the answers, each in turn given the other.

Every fit starts afresh, so that nothing but the evidence has to be stored.
"""

from dataclasses import dataclass

import numpy as np

from roundwise.selection.noisy.belief import Belief, regress
from roundwise.selection.noisy.crowd import Crowd
from roundwise.selection.noisy.evidence import Evidence
from roundwise.selection.noisy.terms import Design, Terms
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Floats, Ints

_PASSES = 4
_LARGEST_VALUE = 1e300
"""Leaves room to add and subtract."""
_WILDEST = 30
"""An answer counts as at most this many units from the centre."""


@dataclass(frozen=True)
class Fit:
    """All in standard units, which `value_of` turns into values of f."""

    belief: Belief
    crowd: Crowd
    sets: Ints
    predicted: Floats
    spare_answers: float
    """The degrees of freedom that the model leaves for judging the noise."""
    centre: float
    unit: float

    def value_of(self, score: float) -> float:
        return self.centre + self.unit * score


def fit(problem: Problem, answered: Evidence) -> Fit:
    answers, centre, unit = _standardized(answered.values)
    ends = (answered.values >= problem.ceiling).astype(int) - (answered.values <= problem.floor)
    crowd, sets = Crowd(answers, answered.workers, ends), answered.sets(problem.k)
    terms = Terms(problem.n, sets, answers)
    design, prior = Design.of(terms, sets), _first_prior(terms)

    for _ in range(_PASSES):
        belief = regress(design, crowd.scores, crowd.weights, prior)
        # MacKay's update: how much worths and overlaps vary, judged by the coefficients that the answers pin down.
        pinned = 1 - belief.covariance.diagonal() / prior
        for group in (terms.worths, terms.overlaps):
            prior[group] = (np.square(belief.mean[group]).sum() + prior[group]) / (pinned[group].sum() + 1)
        predicted, spare_answers = design.times(belief.mean), max(len(answers) - float(pinned.sum()), 1)
        crowd.learn(predicted, flattery=len(answers) / spare_answers)
    return Fit(belief, crowd, sets, predicted, spare_answers, centre, unit)


def _standardized(values: Floats) -> tuple[Floats, float, float]:
    """With the centre and the unit, which are quantiles so that a wild answer moves neither."""
    values = np.clip(values, -_LARGEST_VALUE, _LARGEST_VALUE)
    centre = float(np.quantile(values, 0.5, method="lower"))
    distances = np.abs(values - centre)
    unit = float(np.quantile(distances, 0.9, method="lower") or distances.max() or abs(centre) or 1)
    return np.clip(values - centre, -_WILDEST * unit, _WILDEST * unit) / unit, centre, unit


def _first_prior(terms: Terms) -> Floats:
    """Any level, worths that explain most of the answers' variance, and small overlaps."""
    prior = np.full(len(terms), 100.0)
    prior[terms.worths], prior[terms.overlaps] = 0.3 / terms.k, 0.015 / terms.k
    return prior

"""Learns the model, and how far the answers stray from it, each in turn given the other.

Every fit starts afresh, so that nothing but the evidence has to be stored.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from roundwise.selection.models.belief import Belief, regress
from roundwise.selection.models.crowd import Crowd
from roundwise.selection.models.evidence import Evidence
from roundwise.selection.models.hazards import hazards
from roundwise.selection.models.terms import Design, Terms
from roundwise.selection.models.units import Units, warped
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Floats

_PASSES = 4
_ROUGHNESS = 0.02
"""The share of the pulls' variance that belongs to one exact answer alone."""
_FAILURE_QUANTILE, _FAILURE_VARIANCE = 0.1, 1.0
"""A failure with no known cause counts as a poor score, but an unsure one."""
_FIRST_PULLS, _FIRST_WORTHS = 0.3, 0.5
"""The variances that the first pass assumes."""
_IMPRESSION = 0.3


@dataclass(frozen=True)
class Fit:
    """All in standard units."""

    belief: Belief
    evidence: Evidence
    """Without the failures and the controls."""
    predicted: Floats
    errors: Floats
    """By how much each answer exceeds the prediction, once its worker's offset and its round's shift are taken off."""
    crowd: Crowd | None
    noise: Floats
    """The variance of each error."""
    pull_variance: float
    spare_answers: float
    """The degrees of freedom that the model leaves for judging the noise."""
    hazards: csr_array
    units: Units


def can_fit(evidence: Evidence) -> bool:
    return bool((~np.isnan(evidence.values) & (evidence.controls < 0)).any())


def fit(problem: Problem, evidence: Evidence, *, warp: bool) -> Fit:
    """With `warp`, the fit is for finding good sets, and its scores cannot be turned back into the oracle's."""
    members, failed = evidence.members(), np.isnan(evidence.values)
    dangers = hazards(members, failed) if failed.any() else csr_array((members.shape[1],) * 2)
    if dangers.nnz or (evidence.controls >= 0).any():
        is_explained = (members * (members @ dangers)).sum(axis=1) > 0
        evidence = evidence.only(~failed | ~(is_explained | (evidence.controls >= 0)))
    came, is_set = ~np.isnan(evidence.values), evidence.controls < 0
    values, units = evidence.values[came], Units.of(evidence.values[came & is_set])
    answers = warped(values) if warp else units.standardized(values)
    scores = np.full(len(evidence), np.quantile(answers, _FAILURE_QUANTILE))
    scores[came] = answers

    terms = Terms(problem, evidence, np.where(came, scores, -np.inf))
    design, (expected, prior) = Design.of_evidence(terms, evidence), _first_prior(terms)
    ends = (values >= problem.ceiling).astype(int) - (values <= problem.floor)
    crowd = Crowd(answers, evidence.workers[came], ends) if problem.noisy else None
    roughness = design.unexplained()[came] + _ROUGHNESS
    weights = np.full(len(evidence), 1 / _FAILURE_VARIANCE)

    for _ in range(_PASSES):
        if crowd:
            scores[came], weights[came] = crowd.scores, crowd.weights
        else:
            weights[came] = 1 / (prior[terms.pulls.start] * roughness + 1e-6)
        belief = regress(design, scores, weights, expected, prior)
        # MacKay's update: how much each group of coefficients varies, judged by those that the answers pin down.
        pinned, fitted = 1 - belief.covariance.diagonal() / prior, design.times(belief.mean)
        spare_answers = max(len(answers) - float(pinned.sum()), 1)
        for group in (terms.worths, terms.shifts, terms.pulls):
            squares, count = np.square(belief.mean[group]).sum(), pinned[group].sum()
            if group is terms.pulls and not crowd:
                # Exact answers stray from the model only by the part of the process that it leaves out.
                squares, count = squares + (np.square(scores - fitted)[came] / roughness).sum(), count + spare_answers
            prior[group] = (squares + prior[group]) / (count + 1)
        if crowd:
            crowd.learn(fitted[came], flattery=len(answers) / spare_answers)

    if crowd:
        scores[came] = crowd.scores
    noise = crowd.variances if crowd else 1 / weights[came]
    shifts = design.dense[:, terms.shifts] @ belief.mean[terms.shifts]
    predicted = fitted - shifts + (belief.mean[terms.shifts].mean() if len(terms.rounds) else 0)
    kept = came & is_set
    return Fit(
        belief,
        evidence.only(kept),
        predicted[kept],
        (scores - fitted)[kept],
        crowd,
        noise[is_set[came]],
        float(prior[terms.pulls.start]),
        spare_answers,
        dangers,
        units,
    )


def _first_prior(terms: Terms) -> tuple[Floats, Floats]:
    """What each coefficient is expected to be, and its variance: any level, and an impression that means something."""
    expected, prior = np.zeros(len(terms)), np.full(len(terms), 100.0)
    expected[terms.of_traits.start] = _IMPRESSION / np.sqrt(terms.size)
    prior[terms.of_traits], prior[terms.worths] = 0.5 / terms.size, _FIRST_WORTHS / terms.size
    prior[terms.shifts], prior[terms.pulls] = 0.3, _FIRST_PULLS
    return expected, prior

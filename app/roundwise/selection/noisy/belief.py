"""Bayesian linear regression: a normal distribution over the model's coefficients.

The covariance is full for the core (the level, the overlaps and the favourite items) and diagonal for the
other items, so that memory grows with n and not with its square. The mean needs no such shortcut.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri
from scipy.sparse.linalg import LinearOperator, cg

from roundwise.selection.noisy.terms import Design, Terms
from roundwise.selection.records import Floats, Ints

CORE_ITEMS = 256
_ROWS_AT_ONCE = 1024
_SOLVER_STEPS = 50
_BLUR_PASSES = 3


@dataclass(frozen=True)
class Covariance:
    core: Ints
    """Positions among the coefficients."""
    root: Floats
    """The core's covariance is rootᵀ · root."""
    rest: Floats
    """A variance for every coefficient: 0 in the core."""

    def times(self, vector: Floats) -> Floats:
        product = self.rest * vector
        product[self.core] = self.root.T @ (self.root @ vector[self.core])
        return product

    def diagonal(self) -> Floats:
        variances = self.rest.copy()
        variances[self.core] = np.square(self.root).sum(axis=0)
        return variances


@dataclass(frozen=True)
class Belief:
    terms: Terms
    mean: Floats
    covariance: Covariance

    def draw(self, rng: np.random.Generator, count: int, boldness: float) -> Floats:
        """One row of coefficients a draw, `boldness` times as far from the mean as is plausible."""
        covariance = self.covariance
        normal = rng.standard_normal((count, len(self.mean)))
        deviations: Floats = normal * np.sqrt(covariance.rest)
        deviations[:, covariance.core] = normal[:, covariance.core] @ covariance.root
        return self.mean + boldness * deviations

    def predict(self, sets: Ints) -> tuple[Floats, Floats]:
        """The mean and the variance of each set's score."""
        design, covariance = Design.of(self.terms, sets), self.covariance
        columns = np.hstack([design.dense_columns(), design.members[:, _core_items(self.terms)].toarray()])
        in_core = np.square(columns @ covariance.root.T).sum(axis=1)
        return design.times(self.mean), in_core + design.members @ covariance.rest[self.terms.worths]


def regress(design: Design, scores: Floats, weights: Floats, prior: Floats) -> Belief:
    """`weights` are the scores' precisions. `prior` is each coefficient's variance around 0."""

    def times_precision(vector: Floats) -> Floats:
        return design.transpose_times(weights * design.times(vector)) + vector / prior

    shape, covariance = (len(prior), len(prior)), _covariance(design, weights, prior)
    mean, _ = cg(
        LinearOperator(shape, times_precision, dtype=float),
        design.transpose_times(weights * scores),
        # Where every item is in the core, this is the exact inverse and one step is enough.
        M=LinearOperator(shape, covariance.times, dtype=float),
        maxiter=_SOLVER_STEPS,
    )
    return Belief(design.terms, mean, covariance)


def _core_items(terms: Terms) -> Ints:
    return terms.favourites[:CORE_ITEMS]


def _covariance(design: Design, weights: Floats, prior: Floats) -> Covariance:
    terms = design.terms
    core = np.concatenate([np.arange(terms.worths.start), terms.worths.start + _core_items(terms)])
    rest = prior.copy()
    rest[core] = 0
    # Doubt about the items outside the core blurs an answer just as noise does.
    for _ in range(_BLUR_PASSES):
        blurred = 1 / (1 / weights + design.members @ rest[terms.worths])
        rest[terms.worths] = 1 / (1 / prior[terms.worths] + blurred @ design.members)
        rest[core] = 0
    precision = _core_precision(design, blurred) + np.diag(1 / prior[core])
    root, _ = dtrtri(cholesky(precision, lower=True), lower=True)
    return Covariance(core, root, rest)


def _core_precision(design: Design, weights: Floats) -> Floats:
    """Aᵀ · weights · A for the core's columns A, of which only a few rows are spelled out at a time."""
    scale = np.sqrt(weights)[:, np.newaxis]
    members = (design.members[:, _core_items(design.terms)] * scale).tocsr()
    width = design.terms.worths.start
    corner, across = np.zeros((width, width)), np.zeros((members.shape[1], width))
    for start in range(0, len(weights), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        dense = design.dense_columns(rows) * scale[rows]
        corner += dense.T @ dense
        across += members[rows].T @ dense
    return np.block([[corner, across.T], [across, (members.T @ members).toarray()]])

"""Bayesian linear regression: a normal distribution over the model's coefficients.

The covariance is full for the core (all but the own worths of the less favoured items) and diagonal for the rest,
so that memory grows with n and not with its square. The mean needs no such shortcut.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg

from roundwise.selection.models.terms import Design, Terms
from roundwise.selection.records import Floats, Ints

CORE_ITEMS = 256
_ROWS_AT_ONCE = 2048
_SOLVER_STEPS, _SOLVER_TOLERANCE = 40, 1e-4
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

    def draw(self, rng: np.random.Generator, boldness: Floats, items: Ints) -> tuple[Floats, Floats]:
        """A row of the worths of `items`, and one of pulls, for each boldness: how far they stray from the mean."""
        terms, covariance = self.terms, self.covariance
        columns = np.append(np.arange(terms.worths.start), terms.worths.start + items)
        place_in_core = np.full(len(terms), -1)
        place_in_core[covariance.core] = np.arange(len(covariance.core))
        in_core = place_in_core[columns] >= 0
        deviations = rng.standard_normal((len(boldness), len(columns))) * np.sqrt(covariance.rest[columns])
        root = covariance.root[:, place_in_core[columns[in_core]]]
        deviations[:, in_core] = rng.standard_normal((len(boldness), len(root))) @ root
        draws = self.mean[columns] + boldness[:, np.newaxis] * deviations
        worths = draws[:, terms.worths.start :] + draws[:, terms.of_traits] @ terms.traits[items].T
        return worths, draws[:, terms.pulls] @ terms.whitener

    def predict(self, members: csr_array) -> tuple[Floats, Floats]:
        """The mean and the variance of each set's score."""
        design, covariance = Design.of(self.terms, members), self.covariance
        in_core = np.square(_core_columns(design) @ covariance.root.T).sum(axis=1)
        return design.times(self.mean), in_core + members @ covariance.rest[self.terms.worths]


def regress(design: Design, scores: Floats, weights: Floats, expected: Floats, prior: Floats) -> Belief:
    """`weights` are the scores' precisions. `prior` is each coefficient's variance around its `expected` value."""

    def times_precision(vector: Floats) -> Floats:
        return design.transpose_times(weights * design.times(vector)) + vector / prior

    covariance, shape = _covariance(design, weights, prior), (len(prior), len(prior))
    pull = design.transpose_times(weights * (scores - design.times(expected)))
    # Where every item is in the core, the covariance is the exact inverse and nothing is left to solve.
    change = covariance.times(pull)
    if design.terms.n > CORE_ITEMS:
        precision, inverse = (LinearOperator(shape, each, dtype=float) for each in (times_precision, covariance.times))
        change, _ = cg(precision, pull, M=inverse, maxiter=_SOLVER_STEPS, rtol=_SOLVER_TOLERANCE)
    return Belief(design.terms, expected + change, covariance)


def _core_columns(design: Design, rows: slice = slice(None)) -> Floats:
    return np.hstack([design.dense[rows], design.members[rows][:, design.terms.favourites[:CORE_ITEMS]].toarray()])


def _covariance(design: Design, weights: Floats, prior: Floats) -> Covariance:
    terms = design.terms
    core = np.concatenate([np.arange(terms.worths.start), terms.worths.start + terms.favourites[:CORE_ITEMS]])
    rest = prior.copy()
    rest[core] = 0
    # Doubt about the items outside the core blurs an answer just as noise does.
    for _ in range(_BLUR_PASSES):
        blurred = 1 / (1 / weights + design.members @ rest[terms.worths])
        rest[terms.worths] = 1 / (1 / prior[terms.worths] + blurred @ design.members)
        rest[core] = 0
    precision = np.diag(1 / prior[core])
    for start in range(0, len(weights), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        columns = _core_columns(design, rows) * np.sqrt(blurred[rows, np.newaxis])
        precision += columns.T @ columns
    root, _ = dtrtri(cholesky(precision, lower=True), lower=True)
    return Covariance(core, root, rest)

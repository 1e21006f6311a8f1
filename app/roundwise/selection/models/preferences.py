"""Which of two sets people prefer: a Bradley–Terry model whose players are sets.

    merit(S) = Σ worth[i] · x[i] + Σ overlap[a, b] · (x[a] − share[a]) · (x[b] − share[b])
    the second set wins with the chance logistic(merit(second) − merit(first) + leaning), unless the worker slips

x[i] is 1 if i is in S, and share[i] is how often the latest tasks showed i. Overlaps are modelled among the leaders,
the items shown most. A worker who agrees with the rest no better than a coin does is given no weight.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import expit

from roundwise.selection.models.responses import Responses
from roundwise.selection.ranking import ranked
from roundwise.selection.records import Flags, Floats, Ints

_LEADERS = 24
_CORE_ITEMS = 256
"""Doubts about these many items are modelled jointly, and about the others one by one."""
_LATEST_SHARE = 0.125
_OVERLAP_VARIANCE = 0.1
"""As a share of the worths' variance."""
_LEANING_VARIANCE = 4.0
_SLIPS = 0.1
"""The share of an attentive worker's answers that are taken to be guesses."""
_LOG_ODDS_OF_ATTENTION = 2.0
_PASSES, _SOLVER_STEPS = 7, 30


@dataclass(frozen=True)
class Preferences:
    worths: Floats
    leaders: Ints
    shares: Floats
    overlaps: Floats
    """Symmetric, leaders by leaders."""
    leaning: float
    """Towards the second set."""
    core: Ints
    core_root: Floats
    """The covariance of the core's worths is rootᵀ · root."""
    spreads: Floats
    """For the worths outside the core, their standard errors. In it, 0."""
    foreseen: Floats
    """For each answer, the difference in merit that the other answers foretell."""

    def merits(self, sets: Flags) -> Floats:
        merits: Floats = (
            sets @ self.worths + (self._overlapping(sets) * (sets[:, self.leaders] - self.shares)).sum(1) / 2
        )
        return merits

    def gains(self, sets: Flags, worths: Floats) -> Floats:
        """What each item would add to each set, by that set's own row of worths."""
        gains = worths.copy()
        gains[:, self.leaders] += self._overlapping(sets)
        return gains

    def errors(self, rng: np.random.Generator, count: int) -> Floats:
        """Rows of amounts by which the worths may well be off."""
        normal = rng.standard_normal((count, len(self.worths)))
        errors: Floats = normal * self.spreads
        errors[:, self.core] = normal[:, self.core] @ self.core_root
        return errors

    def _overlapping(self, sets: Flags) -> Floats:
        return (sets[:, self.leaders] - self.shares) @ self.overlaps


def fit(answered: Responses, n: int, barred: int) -> Preferences:
    """The barred items, numbered from n on, help to explain the answers and are then left out."""
    design = _Design(answered, n, barred)
    variance = 4 / float(answered.sizes.mean())
    coefficients, trust = np.zeros(design.width), np.ones(len(answered))
    for done in range(_PASSES):
        prior, chances = design.prior(variance), expit(design.times(coefficients))
        if done >= 2:
            trust = _attention(answered, design.times(coefficients))
        likelihoods = (1 - _SLIPS) * (1 - np.abs(answered.values - chances))
        weights = trust * likelihoods / (likelihoods + _SLIPS / 2)
        pulls, curvature = (
            weights * (answered.values - chances),
            _Curvature(design, weights * chances * (1 - chances), prior),
        )
        coefficients += curvature.solve(design.transpose_times(pulls) - coefficients / prior)
        # MacKay's update: how much worths vary, judged by those that the answers pin down.
        worths, pinned = coefficients[design.worths], 1 - curvature.variances[design.worths] / variance
        variance = (worths @ worths + variance) / (pinned.sum() + 1)

    differences, doubts = design.times(coefficients), curvature.doubts()
    own_say = (
        doubts * weights * (answered.values - expit(differences)) / np.maximum(1 - doubts * curvature.weights, 0.1)
    )
    overlaps = np.zeros((len(design.leaders),) * 2)
    overlaps[design.pairs] = coefficients[design.overlaps]
    return Preferences(
        worths=coefficients[design.worths][:n] + coefficients[_Design.SIZE],
        leaders=design.leaders,
        shares=design.shares,
        overlaps=overlaps + overlaps.T,
        leaning=coefficients[_Design.LEANING],
        core=design.core_items,
        core_root=curvature.root[-len(design.core_items) :, -len(design.core_items) :],
        spreads=np.sqrt(curvature.rest[design.worths][:n]),
        foreseen=differences - own_say - coefficients[_Design.LEANING],
    )


def _attention(answered: Responses, differences: Floats) -> Floats:
    """For each answer, the chance that its worker does not just guess. The fit flatters them, so it is toned down."""
    likelihoods = 0.01 + 0.98 * (1 - np.abs(answered.values - expit(0.8 * differences)))
    evidence = np.bincount(answered.workers + 1, np.log(2 * likelihoods) * (answered.values % 1 == 0))
    return np.where(answered.workers < 0, 1, expit(evidence + _LOG_ODDS_OF_ATTENTION)[answered.workers + 1])


class _Design:
    """A row for each answer: the second set's terms less the first's.

    The columns are the leaning, the worth that all items have in common, the overlaps, and the items' own worths.
    """

    LEANING, SIZE = 0, 1

    def __init__(self, answered: Responses, n: int, barred: int) -> None:
        tasks, count = answered.tasks, len(answered)
        is_second = answered.places >= answered.splits[tasks]
        first, second = (
            csr_array((np.ones(side.sum()), (tasks[side], answered.items[side])), shape=(count, n + barred))
            for side in (~is_second, is_second)
        )
        shares = (first + second)[int((1 - _LATEST_SHARE) * count) :].mean(axis=0)[:n] / 2
        self.core_items = ranked(shares)[:_CORE_ITEMS]
        self.leaders = self.core_items[: _LEADERS if answered.sizes.max() > 2 else 0]
        self.shares, self.pairs = shares[self.leaders], np.triu_indices(len(self.leaders), 1)
        self.members = second - first
        overlaps = self._products(second) - self._products(first)
        self.dense = np.column_stack([np.ones(count), self.members.sum(axis=1), overlaps])
        self.overlaps, self.worths = slice(2, self.dense.shape[1]), slice(self.dense.shape[1], None)
        self.width = self.dense.shape[1] + n + barred
        self.core = np.append(np.arange(self.dense.shape[1]), self.dense.shape[1] + self.core_items)
        self.core_columns = np.hstack([self.dense, self.members[:, self.core_items].toarray()])

    def prior(self, variance: float) -> Floats:
        prior = np.full(self.width, variance)
        prior[self.LEANING], prior[self.overlaps] = _LEANING_VARIANCE, _OVERLAP_VARIANCE * variance
        return prior

    def times(self, coefficients: Floats) -> Floats:
        product: Floats = self.dense @ coefficients[: self.worths.start] + self.members @ coefficients[self.worths]
        return product

    def transpose_times(self, by_answer: Floats) -> Floats:
        return np.append(by_answer @ self.dense, by_answer @ self.members)

    def _products(self, sets: csr_array) -> Floats:
        centred: Floats = sets[:, self.leaders].toarray() - self.shares
        return centred[:, self.pairs[0]] * centred[:, self.pairs[1]]


class _Curvature:
    """Of the log posterior. Its inverse, the covariance, is worked out for the core and is diagonal elsewhere."""

    def __init__(self, design: _Design, weights: Floats, prior: Floats) -> None:
        self._design, self.weights, self._prior = design, weights, prior
        scaled = design.core_columns * np.sqrt(weights)[:, np.newaxis]
        lower = cholesky(scaled.T @ scaled + np.diag(1 / prior[design.core]), lower=True)
        self.root = solve_triangular(lower, np.eye(len(lower)), lower=True)
        self.rest = np.zeros(design.width)
        self.rest[design.worths] = 1 / (weights @ abs(design.members) + 1 / prior[design.worths])
        self.rest[design.core] = 0

    @property
    def variances(self) -> Floats:
        variances = self.rest.copy()
        variances[self._design.core] = np.square(self.root).sum(axis=0)
        return variances

    def doubts(self) -> Floats:
        """The variance of each answer's difference in merit."""
        design = self._design
        in_core = np.square(design.core_columns @ self.root.T).sum(axis=1)
        doubts: Floats = in_core + abs(design.members) @ self.rest[design.worths]
        return doubts

    def solve(self, gradient: Floats) -> Floats:
        """Newton's step. Where every item is in the core, one step of the solver is enough."""
        design, shape = self._design, (self._design.width,) * 2

        def times(vector: Floats) -> Floats:
            return design.transpose_times(self.weights * design.times(vector)) + vector / self._prior

        def times_covariance(vector: Floats) -> Floats:
            product = self.rest * vector
            product[design.core] = self.root.T @ (self.root @ vector[design.core])
            return product

        exact, rough = (LinearOperator(shape, each, dtype=float) for each in (times, times_covariance))
        step: Floats = cg(exact, gradient, M=rough, maxiter=_SOLVER_STEPS)[0]
        return step

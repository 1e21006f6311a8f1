"""The regression and the search in its draws, against their definitions."""

from itertools import combinations

import numpy as np
import pytest

from roundwise.selection.auto.climbing import Climbers, Landscapes
from roundwise.selection.models import belief, terms
from roundwise.selection.models.evidence import Evidence, members_of
from roundwise.selection.models.fit import fit
from roundwise.selection.models.hazards import hazards
from roundwise.selection.models.terms import Design, Terms
from roundwise.selection.protocol import Problem
from roundwise.selection.sets import Family, Scored

N, COUNT = 10, 60


@pytest.fixture
def rng(monkeypatch):
    monkeypatch.setattr(terms, "_LANDMARKS", 8)
    return np.random.default_rng(0)


def random_evidence(rng, problem):
    evidence, sets = Evidence.none(problem), rng.random((COUNT, N)).argsort(axis=1)[:, : problem.k]
    evidence.add(problem, [Scored(Family.whole(items), rng.normal(size=1), np.array([-1])) for items in sets])
    return evidence


def regressions(rng):
    """The design, also as a matrix, the belief, and the textbook mean and covariance."""
    evidence = random_evidence(rng, problem := Problem(N, 3))
    design = Design.of(Terms(problem, evidence, evidence.values), evidence.members())
    matrix = np.column_stack([design.times(unit) for unit in np.eye(len(design.terms))])
    weights, (expected, prior) = rng.uniform(1, 3, COUNT), rng.uniform(0.1, 1, (2, len(design.terms)))
    covariance = np.linalg.inv((matrix.T * weights) @ matrix + np.diag(1 / prior))
    mean = covariance @ (matrix.T @ (weights * evidence.values) + expected / prior)
    return design, matrix, belief.regress(design, evidence.values, weights, expected, prior), mean, covariance


def test_the_belief_is_the_textbook_posterior(rng, monkeypatch):
    monkeypatch.setattr(belief, "_ROWS_AT_ONCE", 16)
    design, matrix, found, mean, covariance = regressions(rng)
    scores, variances = found.predict(design.members)
    assert scores == pytest.approx(matrix @ mean)
    assert variances == pytest.approx(np.diag(matrix @ covariance @ matrix.T))


def test_the_mean_is_exact_with_items_outside_the_core(rng, monkeypatch):
    monkeypatch.setattr(belief, "CORE_ITEMS", 4)
    monkeypatch.setattr(belief, "_SOLVER_TOLERANCE", 1e-8)
    _, _, found, mean, _ = regressions(rng)
    assert found.mean == pytest.approx(mean, abs=1e-4)


def test_landscapes_vary_as_the_belief_says(rng):
    model = fit(problem := Problem(N, 3), random_evidence(rng, problem), warp=True)
    pair = members_of([np.array([0, 1, 2]), np.array([2, 5, 7])], N)
    design, covariance = Design.of(model.belief.terms, pair), model.belief.covariance
    contrast = design.transpose_times(np.array([1.0, -1.0]))
    heights = Landscapes(model, np.arange(N), np.full(5000, 2.0), rng).heights_of_all(pair.toarray() > 0)
    differences, deviation = heights @ [1, -1], 2 * np.sqrt(contrast @ covariance.times(contrast))
    assert differences.mean() == pytest.approx(contrast @ model.belief.mean, abs=0.05 * deviation)
    assert differences.std() == pytest.approx(deviation, rel=0.05)


@pytest.mark.parametrize("k", [2, 5, 8])
def test_climbing_nearly_always_finds_a_landscape_s_best_set(rng, k):
    model = fit(problem := Problem(N, k), random_evidence(rng, problem), warp=True)
    landscapes = Landscapes(model, np.arange(N), np.ones(50), rng)
    every_set = members_of([*map(np.array, combinations(range(N), k))], N).toarray() > 0
    starts, partners = every_set[rng.integers(len(every_set), size=(2, 50))]
    tried = Climbers(problem, landscapes, np.arange(N), rng).climb(starts, partners, steps=12)
    found, best = (landscapes.heights_of_all(sets).max(axis=1) for sets in (tried, every_set))
    assert np.isclose(found, best, atol=1e-5).mean() >= 0.9


def test_hazards_are_the_items_and_pairs_that_always_fail(rng):
    sets = rng.random((400, 20)).argsort(axis=1)[:, :5]
    failed = np.array([3 in items or {7, 8} <= {*items} or rng.random() < 0.05 for items in sets])
    assert {*zip(*hazards(members_of([*sets], 20), failed).nonzero(), strict=True)} == {(3, 3), (7, 8), (8, 7)}

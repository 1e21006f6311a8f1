"""The regression and the search, against their definitions."""

from itertools import combinations

import numpy as np
import pytest

from roundwise.selection.noisy import belief, terms
from roundwise.selection.noisy.search import best_sets
from roundwise.selection.noisy.terms import Design, Terms

N, COUNT = 10, 200


@pytest.fixture
def rng(monkeypatch):
    monkeypatch.setattr(terms, "LEADERS", 4)
    return np.random.default_rng(0)


def random_design(rng, k):
    sets = rng.random((COUNT, N)).argsort(axis=1)[:, :k]
    return sets, Design.of(Terms(N, sets, rng.random(COUNT)), sets)


def regressions(rng):
    """The sets and their design as a matrix, the belief, and the textbook mean and covariance."""
    sets, design = random_design(rng, 3)
    matrix = np.column_stack([design.times(unit) for unit in np.eye(len(design.terms))])
    scores, weights, prior = rng.normal(size=COUNT), rng.uniform(1, 3, COUNT), rng.uniform(0.1, 1, len(design.terms))
    covariance = np.linalg.inv((matrix.T * weights) @ matrix + np.diag(1 / prior))
    mean = covariance @ matrix.T @ (weights * scores)
    return sets, matrix, belief.regress(design, scores, weights, prior), mean, covariance


def test_the_belief_is_the_textbook_posterior(rng, monkeypatch):
    monkeypatch.setattr(belief, "_ROWS_AT_ONCE", 64)
    sets, matrix, found, mean, covariance = regressions(rng)
    scores, variances = found.predict(sets)
    assert scores == pytest.approx(matrix @ mean)
    assert variances == pytest.approx(np.diag(matrix @ covariance @ matrix.T))
    assert np.cov(found.draw(rng, 20_000, boldness=2).T) == pytest.approx(4 * covariance, abs=0.05)


def test_the_mean_is_exact_with_items_outside_the_core(rng, monkeypatch):
    monkeypatch.setattr(belief, "CORE_ITEMS", 4)
    _, _, found, mean, _ = regressions(rng)
    assert found.mean == pytest.approx(mean, abs=1e-3)


@pytest.mark.parametrize("k", [1, 3, 6, 9])
def test_the_search_nearly_always_finds_the_models_best_set(rng, k):
    model = random_design(rng, k)[1].terms
    draws, every_set = rng.normal(size=(50, len(model))), np.array([*combinations(range(N), k)])
    design = Design.of(model, every_set)
    best = np.array([every_set[design.times(draw).argmax()] for draw in draws])
    assert (best_sets(model, draws) == best).all(axis=1).mean() >= 0.85

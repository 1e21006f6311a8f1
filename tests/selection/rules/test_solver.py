"""The solver against a list of every set."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

from roundwise.selection.rules import Rules, solver
from roundwise.selection.rules.solver import allowed_set, good_set, highest_sum, joined, lowest_sum, smallest_clash

N = 9
EVERY_SET = np.array(list(product([0, 1], repeat=N)))


def row(weights, least=-np.inf, most=np.inf):
    return Rules(csr_array([weights], dtype=float), np.array([least], float), np.array([most], float))


def allowed(rules):
    sums = EVERY_SET @ rules.weights.toarray().T
    return EVERY_SET[((rules.least <= sums) & (sums <= rules.most)).all(axis=1)]


def tight_parts(rng, digits):
    """Limits that some set meets exactly, or misses by one unit."""
    weights = rng.integers(-(10**digits) // 10, 10**digits, (3, N))
    a, b, c = weights @ (rng.random(N) < 0.5) + rng.integers(-1, 2, 3)
    return [Rules.on_size(N, 3, 6), row(weights[0], most=a), row(weights[1], least=b), row(weights[2], c, c + abs(c))]


@pytest.mark.parametrize("shortlist", [2, N])
@pytest.mark.parametrize("digits", [1, 4, 8, 12])
def test_its_answers_are_true_and_it_prints_nothing(digits, shortlist, monkeypatch, capfd):
    monkeypatch.setattr(solver, "_SHORTLIST", shortlist)
    rng = np.random.default_rng([digits, shortlist])
    for _ in range(12):
        rules, worths = joined(parts := tight_parts(rng, digits)), rng.integers(-9, 99, N).astype(float)
        if len(sets := allowed(rules)):
            assert rules.allows(allowed_set(rules))
            assert rules.allows(good_set(rules, worths))
            assert highest_sum(rules, worths) >= (sets @ worths).max() - 1e-6
            lowest, true = lowest_sum(rules, worths), (sets @ worths).min()
            assert lowest == true if shortlist == N else lowest <= true
        else:
            assert allowed_set(rules) is None
            clash = [parts[part] for part in smallest_clash(parts)]
            assert not len(allowed(joined(clash)))
            assert all(len(allowed(joined([rules.only([]), *clash[:i], *clash[i + 1 :]]))) for i in range(len(clash)))
    assert capfd.readouterr().out == ""


def test_a_forbidding_price_does_not_drown_the_others():
    prices = [1e11, *range(40, 0, -1)]
    assert set(allowed_set(Rules.on_size(41, 4, 4) & row(prices, most=10))) == {37, 38, 39, 40}
    assert allowed_set(Rules.on_size(41, 4, 4) & row(prices, most=9)) is None

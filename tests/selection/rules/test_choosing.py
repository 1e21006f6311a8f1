"""Whole jobs under random rules, against brute force."""

from itertools import combinations
from statistics import mean

import numpy as np
import pytest
from scipy.sparse import csr_array

from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget
from roundwise.selection.greedy import Greedy
from roundwise.selection.rules import Rules
from roundwise.selection.setup import Setup
from tests.selection.functions import random_function
from tests.selection.playing import play

N = 11
EVERY_SET = [items for size in range(1, N + 1) for items in combinations(range(N), size)]


def job(seed, algorithm, **options):
    """A price cap and a quota, both met by some set, on a fixed, ranged or open size; and all the allowed sets."""
    rng = np.random.default_rng(seed)
    weights = np.array([rng.integers(1, 20, N), rng.random(N) < 0.4, rng.random(N) < 0.3], dtype=float)
    size = int(rng.integers(3, 7))
    price, wanted, limited = weights[:, rng.permutation(N)[:size]].sum(axis=1)
    rules = Rules(csr_array(weights), np.array([-np.inf, wanted, -np.inf]), np.array([price + 5, np.inf, limited + 1]))
    fewest, most = [(size, size), (size - 2, size + 1), (1, N)][seed % 3]
    allowed = [items for items in EVERY_SET if fewest <= len(items) <= most and rules.allows(items)]
    setup = Setup(N, most, algorithm, seed=seed, rules=rules, min_k=fewest, **options)
    return setup, random_function(rng, N), allowed


def play_by_the_rules(setup, f, allowed, **how):
    played = play(setup, f, **how)
    assert tuple(sorted(played.items)) in allowed
    assert all((setup.rules.use([*items]) <= setup.rules.most).all() for items in played.sets)
    assert played.run.bound is None or played.run.bound >= max(map(f, allowed)) - 1e-9
    return played


def test_auto_nearly_always_finds_the_best_allowed_set():
    shares, bounds = [], []
    for seed in range(6):
        setup, f, allowed = job(seed, Auto(), budget=Budget(max_rounds=5, max_tasks=60))
        played = play_by_the_rules(setup, f, allowed)
        shares.append(played.value / max(map(f, allowed)))
        bounds.append(played.run.bound)
    assert mean(shares) > 0.99
    assert None not in bounds


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("algorithm", "options"), [(Greedy(), {}), (Auto(), {"whole_sets": True}), (Auto(), {"noisy": True})]
)
def test_the_rules_hold_however_a_job_ends(seed, algorithm, options):
    setup, f, allowed = job(seed, algorithm, budget=Budget(max_rounds=2, max_tasks=30), **options)
    for how in ({}, {"hurry_after": 0}, {"hurry_after": 1, "loss": lambda _: 0.7}):
        played = play_by_the_rules(setup, f, allowed, **how)
        assert not setup.whole_sets or all(tuple(sorted(items)) in allowed for items in played.sets)

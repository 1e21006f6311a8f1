"""The interval's coverage, by simulation."""

import numpy as np
import pytest

from roundwise.selection.memory import by_set
from tests.selection.crowds import crowd, noisy_setup, run
from tests.selection.functions import optimum, random_function

N, K = 12, 3


def coverage_and_margin(jobs):
    covered = [solution.interval[0] <= truth <= solution.interval[1] for solution, truth in jobs]
    return np.mean(covered), np.median([np.ptp(solution.interval) / 2 for solution, _ in jobs])


@pytest.mark.parametrize(("rounds", "widest"), [(1, 11), (3, 8)])
def test_it_covers_the_true_score_and_is_still_of_use(rounds, widest):
    def job(seed):
        f = random_function(np.random.default_rng(seed), N)
        factor = 80 / optimum(f, N, K)
        solution = run(noisy_setup(N, K, rounds, seed=seed, scale=(0, 100)), crowd(lambda s: factor * f(s), seed))
        return solution, factor * f(solution.items)

    coverage, margin = coverage_and_margin([job(seed) for seed in range(30)])
    assert coverage >= 0.9
    assert margin < widest


def test_the_luckiest_of_equal_sets_is_little_flattered():
    rng = np.random.default_rng(0)
    jobs = [(run(noisy_setup(N, K, 3, 120, seed=seed), by_set(lambda s: rng.normal(50, 8))), 50) for seed in range(20)]
    assert coverage_and_margin(jobs)[0] >= 0.9
    # The highest single answer would be some 20 too high.
    assert np.mean([solution.value for solution, _ in jobs]) < 55

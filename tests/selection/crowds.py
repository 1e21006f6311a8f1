"""A small crowd for the tests, and a way to run a job against it."""

import numpy as np

from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget
from roundwise.selection.memory import solve
from roundwise.selection.setup import Setup


def noisy_setup(n, k, rounds=None, tasks=None, cap=5, **options):
    budget = Budget(max_rounds=rounds, max_tasks=tasks)
    return Setup(n, k, Auto(most_answers_per_set=cap), budget, noisy=True, **options)


def sets_of(tasks):
    """Every set of one of auto's families is the whole base."""
    return [tasks.families[family].base for family in tasks.family]


def crowd(f, seed=0, noise=8.0, workers=10):
    """Workers with offsets and heavy-tailed errors on a scale of 0 to 100. Worker 0 answers at random."""
    rng = np.random.default_rng(seed)
    offsets = rng.normal(0, noise / 3, workers)

    def oracle(tasks):
        for items, worker in zip(sets_of(tasks), rng.integers(workers, size=len(tasks)), strict=True):
            answer = f(items) + offsets[worker] + rng.laplace(0, noise / 2**0.5) if worker else rng.uniform(0, 100)
            yield min(max(round(answer), 0), 100), str(worker)

    return oracle


def run(setup, oracle, **options):
    """Solves, and requires k distinct items, a sound interval and no more than the plan promised."""
    solution, most = solve(setup, oracle, **options), setup.most()
    assert len(solution.items) == len(set(solution.items) & set(range(setup.n))) == setup.k
    assert solution.rounds <= most.rounds
    assert solution.tasks <= most.tasks
    if solution.interval:
        assert np.isfinite(solution.interval).all()
        assert solution.interval[0] <= solution.value <= solution.interval[1]
    return solution

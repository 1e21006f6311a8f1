"""What every registered algorithm must do."""

import math

import numpy as np
import pytest
from pydantic import TypeAdapter

from roundwise.selection.budget import Budget
from roundwise.selection.memory import by_set, solve
from roundwise.selection.registry import ALGORITHMS, AnyAlgorithm
from roundwise.selection.setup import Setup
from tests.selection.functions import facility, random_function

N, K = 24, 7


@pytest.fixture(params=ALGORITHMS)
def algorithm(request):
    return ALGORITHMS[request.param]()


@pytest.fixture
def f():
    return facility(np.random.default_rng(0), N)


def checked(setup, f, **options):
    """Solves, and requires k distinct items within what the plan promised."""
    solution, most = solve(setup, by_set(f), **options), setup.most()
    assert len(solution.items) == len(set(solution.items) & set(range(setup.n))) == setup.k
    assert solution.rounds <= most.rounds
    assert solution.tasks <= most.tasks
    return solution


def with_noise(f, deviation=0.3):
    rng = np.random.default_rng(0)
    return lambda items: f(items) + rng.normal(scale=deviation)


def test_a_job_can_name_it_and_store_it(algorithm):
    parse = TypeAdapter(AnyAlgorithm)
    assert parse.validate_python({"name": algorithm.name}) == algorithm
    assert parse.validate_json(algorithm.model_dump_json()) == algorithm


@pytest.mark.parametrize("noisy", [False, True])
def test_saving_and_loading_at_every_step_changes_nothing(algorithm, f, noisy):
    def history(reload):
        asked, oracle = [], with_noise(f) if noisy else f

        def recorded(items):
            asked.append(items.tolist())
            return oracle(items)

        return checked(Setup(N, K, algorithm, noisy=noisy, seed=3), recorded, reload=reload), asked

    assert history(reload=True) == history(reload=False)


@pytest.mark.parametrize(("n", "k"), [(1, 1), (2, 1), (3, 2), (9, 1), (9, 8), (9, 9), (30, 11)])
def test_the_value_is_the_oracles_own_at_any_size(algorithm, n, k):
    f = random_function(np.random.default_rng(n + k), n)
    solution = checked(Setup(n, k, algorithm), f)
    assert solution.value == pytest.approx(f(solution.items))


def test_no_set_is_asked_twice_or_is_empty_or_has_over_k_plus_one_items(algorithm, f):
    asked = []
    checked(Setup(N, K, algorithm), lambda items: asked.append(frozenset(items)) or f(items))
    assert len(set(asked)) == len(asked)
    assert all(0 < len(items) <= K + 1 for items in asked)


@pytest.mark.parametrize(
    "flat", [lambda s: 0, lambda s: 5, len, lambda s: int(3 in s), lambda s: -len(s), lambda s: len(s) ** 2]
)
def test_flat_sparse_or_perverse_scores_still_give_k_items(algorithm, flat):
    checked(Setup(N, K, algorithm), flat)


def test_it_finds_the_few_items_that_matter(algorithm):
    solution = checked(Setup(N, K, algorithm), lambda items: len({*items} & {2, 11, 23}))
    assert solution.value >= 2


@pytest.mark.parametrize("lost", [0.1, 0.5, 1.0])
@pytest.mark.parametrize("noisy", [False, True])
def test_it_carries_on_without_some_answers(algorithm, f, lost, noisy):
    """Only sets of k items are always answered: without one, a job has no value to report."""
    rng = np.random.default_rng(0)
    checked(Setup(N, K, algorithm, noisy=noisy), lambda s: math.nan if len(s) != K and rng.random() < lost else f(s))


@pytest.mark.parametrize("max_rounds", [1, 2, 4, None])
@pytest.mark.parametrize("max_tasks", [1, 10, 3 * N, None])
def test_it_ends_with_k_items_within_any_budget(algorithm, f, max_rounds, max_tasks):
    solution = checked(Setup(N, K, algorithm, Budget(max_rounds=max_rounds, max_tasks=max_tasks)), f)
    assert solution.rounds <= (max_rounds or math.inf)
    assert solution.tasks <= (max_tasks or math.inf)


def test_included_items_are_in_every_set(algorithm, f):
    def insists(items):
        assert {5, 20} <= {*items}
        return f(items)

    assert {5, 20} <= {*checked(Setup(N, K, algorithm, include=[20, 5]), insists).items}


def test_minimizing_mirrors_maximizing(algorithm, f):
    highest = checked(Setup(N, K, algorithm), lambda items: round(100 * f(items)))
    lowest = checked(Setup(N, K, algorithm, minimize=True, empty_value=500), lambda items: 500 - round(100 * f(items)))
    assert (lowest.items, lowest.value) == (highest.items, 500 - highest.value)


def test_averaged_noisy_answers_beat_a_random_set(algorithm):
    weights = np.arange(N) ** 2 / N
    repeats = 1 if algorithm.name == "auto" else 3
    setup = Setup(N, K, algorithm.model_copy(update={"answers_per_set": repeats}), noisy=True)
    solution = checked(setup, with_noise(lambda items: weights[items].sum(), deviation=1))
    assert weights[solution.items].sum() > 1.5 * K * weights.mean()

"""Whole jobs whose answers are noisy."""

import math
from collections import Counter

import numpy as np
import pytest

from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.keys import item_hashes
from roundwise.selection.memory import by_set
from roundwise.selection.outcome import Ending
from roundwise.selection.protocol import Problem
from roundwise.selection.run import NothingScored, Run
from roundwise.selection.setup import Gold, Setup
from tests.selection.crowds import crowd, noisy_setup, run
from tests.selection.functions import optimum, random_function

N, K = 12, 3
BEST = {9, 10, 11}


def rising(items):
    return float(np.square(items).sum()) / 4


def with_noise(f, deviation=2):
    rng = np.random.default_rng(0)
    return by_set(lambda items: f(items) + rng.normal(scale=deviation))


def recording(f, asked):
    return lambda items: asked.append(frozenset(items.tolist())) or f(items)


def test_it_comes_close_to_the_optimum_under_a_crowd():
    shares = []
    for seed in range(5):
        f = random_function(np.random.default_rng(seed), 16)
        best = optimum(f, 16, K)
        oracle = crowd(lambda items, f=f, best=best: 80 * f(items) / best, seed)
        shares.append(f(run(noisy_setup(16, K, seed=seed, scale=(0, 100)), oracle).items) / best)
    assert np.mean(shares) > 0.97


def test_it_passes_over_near_copies():
    def topics(items):
        return sum(30 - 4 * topic for topic in {*(items % 6)})

    for seed in range(2):
        assert topics(np.array(run(noisy_setup(24, K, seed=seed), crowd(topics, seed)).items)) >= 74


def test_the_default_budget_is_8_rounds_and_20_tasks_an_item():
    solution = run(noisy_setup(N, K), with_noise(len))
    assert solution.round_sizes == [20 * N // 8] * 8


@pytest.mark.parametrize("rounds", [1, 2, 100])
@pytest.mark.parametrize("tasks", [1, 2, 7, 60])
def test_it_spends_any_budget_and_no_more(rounds, tasks):
    solution = run(noisy_setup(N, K, rounds, tasks), crowd(rising))
    assert (solution.rounds, solution.tasks) == (min(rounds, tasks, 20), tasks)


@pytest.mark.parametrize(("n", "k"), [(2, 1), (3, 2), (9, 1), (9, 8), (30, 29)])
def test_it_finds_the_best_set_when_there_are_few(n, k):
    solution = run(noisy_setup(n, k, rounds=3, tasks=600), with_noise(np.sum, 0.1))
    assert sorted(solution.items) == list(range(n - k, n))


def test_it_works_with_more_items_than_it_keeps_a_full_covariance_for():
    solution = run(noisy_setup(600, 4, rounds=3, tasks=1200), with_noise(lambda s: 10 * (s % 150 == 149).sum()))
    assert sorted(solution.items) == [149, 299, 449, 599]


@pytest.mark.parametrize("cap", [1, 2, 5])
def test_no_set_is_asked_more_often_than_allowed(cap):
    asked = []
    solution = run(noisy_setup(N, K, cap=cap), with_noise(recording(rising, asked)))
    assert max(Counter(asked).values()) == cap
    assert {*map(len, asked)} == {K}
    assert {*solution.items} == BEST


def test_the_first_round_shows_every_item_equally_often():
    asked = []
    run(noisy_setup(N, K, rounds=1, tasks=8), by_set(recording(rising, asked)))
    assert Counter(item for items in asked for item in items) == dict.fromkeys(range(N), 2)


def test_it_stops_when_only_hopeless_sets_are_left():
    assert run(noisy_setup(N, K, tasks=800), by_set(rising)).tasks <= 600


@pytest.mark.parametrize("lost", [0.3, 0.95])
def test_it_carries_on_without_some_answers(lost):
    rng = np.random.default_rng(0)
    solution = run(noisy_setup(N, K), by_set(lambda items: math.nan if rng.random() < lost else rising(items)))
    assert rising(solution.items) > 0.6 * rising([*BEST])


@pytest.mark.parametrize("silent", [{0}, {0, 1}, {2}, {3}])
def test_it_carries_on_without_whole_rounds(silent):
    rounds, answer = iter(range(4)), by_set(rising)

    def oracle(tasks):
        return [(math.nan, None)] * len(tasks) if next(rounds) in silent else answer(tasks)

    assert {*run(noisy_setup(N, K, rounds=4), oracle).items} == BEST


def test_it_invents_no_value_without_any_answer():
    with pytest.raises(NothingScored):
        run(noisy_setup(N, K), by_set(lambda items: math.nan))


@pytest.mark.parametrize("value", [0, 5, 100])
def test_constant_answers_give_that_value(value):
    solution = run(noisy_setup(N, K, rounds=3, scale=(0, 100)), by_set(lambda items: value))
    assert solution.value == pytest.approx(value)


@pytest.mark.parametrize("answers", [[-1.7e308, 1.7e308], [0, 5e-324], [1e-300, 1, 1e300], [0] * 50 + [1]])
def test_nonsense_still_gives_k_items(answers):
    rng = np.random.default_rng(0)
    run(noisy_setup(N, K, rounds=3), by_set(lambda items: rng.choice(answers)))


@pytest.mark.parametrize(("factor", "shift"), [(1e-200, 0), (1e200, 0), (1, -1e9)])
def test_the_magnitude_of_the_scores_does_not_matter(factor, shift):
    rng = np.random.default_rng(0)
    solution = run(noisy_setup(N, K, rounds=3), by_set(lambda s: factor * (rising(s) + rng.normal()) + shift))
    assert {*solution.items} == BEST
    assert (solution.value - shift) / factor == pytest.approx(rising([*BEST]), abs=2)


def test_yes_or_no_answers_are_enough():
    rng = np.random.default_rng(0)
    solution = run(noisy_setup(N, K, tasks=600, scale=(0, 1)), by_set(lambda s: rng.random() < rising(s) / 100))
    assert rising(solution.items) > 0.85 * rising([*BEST])
    assert solution.interval[0] < rising(solution.items) / 100 < solution.interval[1]


def test_the_seed_decides_and_reloading_does_not():
    def history(seed, reload):
        asked = []
        return run(noisy_setup(N, K, rounds=4, seed=seed), crowd(recording(rising, asked)), reload=reload), asked

    assert history(1, reload=True) == history(1, reload=False) != history(2, reload=False)


def test_it_works_with_included_items_minimizing_and_gold():
    setup = noisy_setup(N, K + 1, include=[0], minimize=True, empty_value=100, gold=[Gold([1, 2], 6)], scale=(0, 100))
    solution = run(setup, with_noise(lambda items: 100 - rising(items)))
    assert {*solution.items} == {0, *BEST}
    assert solution.interval[0] < 100 - rising([*BEST]) < solution.interval[1]


def test_it_can_finish_at_once_after_any_round():
    job = Run(noisy_setup(N, K), item_hashes(map(str, range(N))))
    job.step({}, Effort(0, 0))
    tasks = job.step({}, Effort(0, 0)).tasks
    known, spent = dict(zip(tasks.keys, by_set(rising)(tasks), strict=True)), Effort(1, len(tasks))
    job.step(known, spent)
    result = job.step(known, spent, hurry=True)
    assert result.ending is Ending.FINISHED_EARLY
    assert result.choice.interval[0] < rising(result.choice.items) < result.choice.interval[1]


def test_it_says_when_the_cap_leaves_too_few_answers():
    assert "at most 200 answers" in Auto().remarks(Problem(40, 1, noisy=True))[0]
    assert not Auto().remarks(Problem(40, 2, noisy=True))


def test_replicates_are_asked_together_and_controls_in_every_round():
    setup = Setup(
        N, K, Auto(answers_per_set=3), Budget(max_rounds=3, max_tasks_per_round=24), noisy=True, controls=[[]]
    )
    asked = []
    solution = run(setup, with_noise(recording(rising, asked)))
    assert solution.round_sizes == [24] * 3
    assert Counter(asked) == dict.fromkeys(asked, 3) | {frozenset(): 9}


def test_controls_reveal_a_shift_between_rounds():
    shifts, rng = iter([0, -40, -40, -40]), np.random.default_rng(0)

    def oracle(tasks):
        shift = next(shifts)
        return by_set(lambda items: rising(items) + shift + rng.normal())(tasks)

    solution = run(noisy_setup(N, K, rounds=4, tasks=80, controls=[[], [0, 1]]), oracle)
    assert {*solution.items} == BEST
    assert solution.interval[0] < rising([*BEST]) - 30 < solution.interval[1]

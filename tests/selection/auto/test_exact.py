"""Whole jobs whose scores are exact, but lack diminishing returns."""

import math
from itertools import combinations
from statistics import mean

import numpy as np
import pytest

from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.memory import by_set, solve
from roundwise.selection.models import evidence
from roundwise.selection.outcome import Ending
from roundwise.selection.setup import Setup
from tests.selection.functions import facility, optimum
from tests.selection.playing import play

N, K = 20, 4


def interacting(seed):
    """Each pair of items helps or harms, and all scores are negative."""
    rng = np.random.default_rng(seed)
    pairs = np.triu(rng.normal(size=(N, N)), 1) / 2 + np.diag(rng.normal(size=N))
    return lambda items: float(pairs[np.ix_(items, items)].sum() - 30)


def lifts(scores):
    return (scores - np.nanmean(scores)) / (np.nanmax(scores) - np.nanmean(scores))


def lift(f, items):
    every_set = [*combinations(range(N), K)]
    return lifts(np.array([*map(f, every_set)]))[every_set.index(tuple(sorted(items)))]


def test_a_few_hundredths_of_the_sets_are_enough_to_find_the_best():
    found = [lift(f, solve(Setup(N, K, Auto()), by_set(f)).items) for f in map(interacting, range(4))]
    assert mean(found) > 0.95


@pytest.mark.parametrize("rounds", [2, 3])
def test_few_rounds_beat_as_many_blind_sets(rounds):
    def best(rounds, seed):
        setup = Setup(N, K, Auto(), Budget(max_rounds=rounds, max_tasks=60), seed)
        return solve(setup, by_set(interacting(seed))).value

    assert mean(best(rounds, seed) - best(1, seed) for seed in range(12)) > 0.5


@pytest.mark.parametrize(("factor", "shift"), [(1, 30), (1, 2.0**20), (2.0**-20, -1), (-1, 0)])
def test_units_do_not_matter(factor, shift):
    f = interacting(0)
    setup = Setup(N, K, Auto(), minimize=factor < 0, empty_value=None if factor < 0 else 0)
    solution = solve(setup, by_set(lambda items: factor * f(items) + shift))
    assert (lift(f, solution.items), solution.bound) == (1, None)


def test_items_that_work_only_in_pairs_are_found():
    def f(items):
        return sum(1 - item / 50 for item in items) + 2 * sum({item, item + 1} <= {*items} for item in (12, 14, 16, 18))

    assert mean(solve(Setup(N, K, Auto(), seed=seed), by_set(f)).value for seed in range(4)) > 6.5


def test_it_keeps_looking_while_all_scores_tie():
    setup = Setup(N, K, Auto(), Budget(max_rounds=10, max_tasks=200), whole_sets=True)
    assert solve(setup, by_set(lambda items: {3, 11} <= {*items})).value == 1


def test_it_learns_to_avoid_what_fails():
    failures = []

    def f(items):
        failures.append(has_failed := 19 in items or {17, 18} <= {*items})
        return math.nan if has_failed else float(sum(items))

    solution = solve(Setup(N, K, Auto(), whole_sets=True), by_set(f), nan_fails=True)
    assert sorted(solution.items) == [14, 15, 16, 18]
    assert mean(failures[len(failures) // 2 :]) < 0.15


def test_whole_sets_have_k_items_and_none_is_asked_twice():
    played = play(Setup(N, K, Auto(), whole_sets=True, include=[5]), interacting(0))
    assert {(len(items), 5 in items) for items in played.sets} == {(K, True)}
    assert len({*played.sets}) == len(played.sets)


@pytest.mark.parametrize(("n", "k", "tasks"), [(30, 1, 30), (8, 4, 70), (12, 11, 12)])
def test_where_the_budget_covers_every_set_one_round_finds_the_best(n, k, tasks):
    f = facility(np.random.default_rng(0), n)
    played = play(Setup(n, k, Auto(), whole_sets=True), f)
    assert (played.spent, played.value) == (Effort(1, tasks), optimum(f, n, k))


def test_a_proof_is_not_taken_on_trust():
    """Items alone and small sets add up exactly, which suggests that nothing can beat the best of them."""

    def f(items):
        return sum(1 + item / 1500 for item in items) + 9 * (sum(item < 450 for item in items) >= 3)

    played = play(Setup(900, 6, Auto()), f)
    assert (played.value > 15, played.result.ending, played.run.bound) == (True, Ending.COMPLETE, None)


def test_it_stops_when_rounds_bring_nothing_better():
    setup = Setup(N, K, Auto(), Budget(max_rounds=20, max_tasks=600))
    assert solve(setup, by_set(interacting(1))).rounds < 14


def test_no_round_is_larger_than_allowed_and_many_small_ones_are_used():
    setup = Setup(N, K, Auto(), Budget(max_rounds=30, max_tasks_per_round=3), whole_sets=True)
    assert solve(setup, by_set(lambda items: 0.0)).round_sizes == [3] * 30


def test_what_is_stored_stays_bounded_as_answers_pile_up(monkeypatch):
    monkeypatch.setattr(evidence, "MOST_SETS", 50)
    played = play(Setup(N, K, Auto(), Budget(max_tasks=400)), lambda items: -float(sum(items)))
    assert len(Auto.state_type.model_validate(played.run.state.algorithm_state).evidence) == 50
    assert sorted(played.items) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("f", "minimize", "hint"),
    [
        (lambda items: 10 / (2 + sum(items) / 50 + len(items)), False, "wrong-goal"),
        (lambda items: len(items) + sum(items) / 50, True, "wrong-goal"),
        (lambda items: np.random.default_rng(items).random(), False, "noise"),
        (interacting(0), False, None),
        (interacting(1), True, None),
        (lambda items: 0.0, False, None),
    ],
)
def test_hints(f, minimize, hint):
    assert play(Setup(N, K, Auto(), minimize=minimize), f).run.state.trend.hint == hint


def test_scoring_every_item_proves_the_best_single_one():
    solution = solve(Setup(N, 1, Auto()), by_set(lambda items: float(sum(items) + 1)))
    assert (solution.items, solution.rounds, solution.bound) == ([N - 1], 1, N)

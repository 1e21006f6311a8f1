import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.greedy import Greedy
from roundwise.selection.keys import item_hashes
from roundwise.selection.memory import by_set, solve
from roundwise.selection.outcome import Ending
from roundwise.selection.protocol import CONFIRMATIONS
from roundwise.selection.registry import ALGORITHMS
from roundwise.selection.run import NothingScored, Run
from roundwise.selection.setup import Gold, Setup
from roundwise.selection.state import UnknownStateVersion
from tests.selection.functions import facility, random_function
from tests.selection.playing import play

F = facility(np.random.default_rng(0), 20)


def random_setup(rng, algorithm):
    n = int(rng.integers(1, 16))
    k = int(rng.integers(1, n + 1))
    noisy = bool(rng.random() < 0.3)
    return Setup(
        n,
        k,
        algorithm(answers_per_set=int(rng.integers(1, 4)) if noisy and algorithm is not ALGORITHMS["auto"] else 1),
        Budget(
            max_rounds=int(rng.integers(1, 9)) if rng.random() < 0.7 else None,
            max_tasks=int(300 ** rng.random()) if rng.random() < 0.7 else None,
        ),
        seed=int(rng.integers(100)),
        noisy=noisy,
        include=rng.permutation(n)[: rng.integers(k + 1) if rng.random() < 0.4 else 0].tolist(),
        gold=[Gold([0], answers=4)] if noisy and rng.random() < 0.5 else [],
    )


def check_any_job(seed, algorithm):
    rng = np.random.default_rng(seed)
    setup = random_setup(rng, algorithm)
    f, losses = random_function(rng, setup.n), rng.choice([0, 0.3, 1] if seed % 2 else [0], size=5)
    played = play(setup, f, loss=lambda number: losses[number % 5], hurry_after=rng.integers(20))

    most = setup.most() if losses.any() else setup.most_if_answered()
    assert setup.limits.cap(played.spent) == played.spent
    assert played.spent.rounds <= most.rounds
    assert played.spent.tasks <= most.tasks
    assert len(set(played.items)) == len(played.items) == setup.k
    assert set(setup.include) <= set(played.items)
    if not setup.noisy:
        assert played.value == f(sorted(played.items))
        assert losses.any() or len(set(played.sets)) == len(played.sets)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_any_job_ends_with_k_scored_items_inside_its_budget_and_its_plan(name):
    for seed in range(50):
        check_any_job(seed, ALGORITHMS[name])


def test_a_budget_that_stops_the_algorithm_is_the_reason_given():
    played = play(Setup(20, 6, Greedy(), Budget(max_rounds=3)), F)
    assert played.result.ending is Ending.BUDGET
    assert list(map(len, played.rounds)) == [20, 19, 1]


def test_only_a_first_round_is_cut_to_fit():
    assert list(map(len, play(Setup(20, 6, Greedy(), Budget(max_tasks=10)), F).rounds)) == [9, 1]
    assert list(map(len, play(Setup(20, 6, Greedy(), Budget(max_tasks=30)), F).rounds)) == [20, 1]


def test_included_items_are_in_every_set_and_the_rest_are_chosen_around_them():
    covers = [{1, 2, 3}, {1, 2, 3, 4}, {5, 6}, {7}]
    played = play(Setup(4, 2, Greedy(), include=[0]), lambda items: len(set().union(*(covers[i] for i in items))))
    assert all(0 in members for members in played.sets)
    assert (played.items, played.value, played.run.bound) == ([0, 2], 5, 5)


@pytest.mark.parametrize("setup", [Setup(3, 3, Auto()), Setup(9, 3, Auto(), include=[2, 0, 1])])
def test_a_forced_choice_costs_one_task(setup):
    played = play(setup, F)
    assert played.sets == [{0, 1, 2}]
    assert played.run.bound == played.value


def test_minimizing_a_loss_is_maximizing_its_fall():
    gain = play(Setup(20, 4, Greedy()), F)
    loss = play(Setup(20, 4, Greedy(), minimize=True, empty_value=100), lambda items: 100 - F(items))
    assert loss.items == gain.items
    assert loss.value == 100 - gain.value
    assert loss.run.bound == pytest.approx(100 - gain.run.bound, abs=0.01)


def test_hurry_asks_only_for_the_score_of_the_best_guess():
    played = play(Setup(20, 6, Greedy()), F, hurry_after=2)
    assert played.result.ending is Ending.FINISHED_EARLY
    assert list(map(len, played.rounds)) == [20, 19, 1]
    assert played.items[:2] == play(Setup(20, 2, Greedy()), F).items


def test_hurry_asks_nothing_once_a_full_set_leads():
    played = play(Setup(20, 12, Auto()), F, hurry_after=6)
    assert (played.spent.rounds, played.result.ending) == (6, Ending.FINISHED_EARLY)


def test_a_last_round_without_answers_costs_the_spare_round_of_the_plan():
    setup = Setup(20, 3, Greedy())
    played = play(setup, F, loss=lambda number: number == 3)
    assert setup.most_if_answered() == Effort(3, 57)
    assert played.spent == setup.most() == Effort(4, 58)


def test_closing_a_round_that_the_result_depends_on_is_an_error():
    with pytest.raises(NothingScored):
        solve(Setup(5, 2, Greedy()), by_set(lambda _: np.nan))


def test_a_larger_job_pays_only_for_what_an_earlier_one_did_not_ask():
    earlier = play(Setup(20, 3, Greedy()), F)
    later = play(Setup(20, 4, Greedy()), F, known=earlier.known)
    assert later.spent == Effort(1, 17)
    assert later.items == play(Setup(20, 4, Greedy()), F).items


def test_a_job_served_wholly_from_earlier_answers_ends():
    setup = Setup(20, 1, Auto())
    assert play(setup, F, known=play(setup, F).known).spent == Effort(0, 0)


def test_repeats_outvote_a_careless_answer_and_fresh_answers_value_the_result():
    times = Counter()

    def careless(items):
        times[tuple(items)] += 1
        return 1000 if items == [0] and times[0,] == 1 else sum(items)

    played = play(Setup(4, 1, Greedy(answers_per_set=3), noisy=True), careless)
    assert Counter(played.rounds[0]) == {frozenset([item]): 3 for item in range(4)}
    assert played.rounds[1] == [{3}] * CONFIRMATIONS
    assert (played.value, played.result.choice.interval, played.run.bound) == (3, (3, 3), None)


@pytest.mark.parametrize(("k", "include"), [(6, []), (3, [0, 1]), (2, [0, 1])])
@pytest.mark.parametrize("workers", [1, 3])
def test_noisy_auto_never_needs_more_workers_than_it_was_told_of(k, include, workers):
    played = play(Setup(6, k, Auto(most_answers_per_set=workers), noisy=True, include=include), F)
    assert max(Counter(items for sets in played.rounds for items in sets).values()) == workers
    assert len(played.items) == k


def test_gold_sets_are_spread_over_the_first_rounds_and_sway_nothing():
    setup = Setup(20, 6, Greedy(), noisy=True)
    gold = list(range(10))
    played = play(replace(setup, gold=[Gold(gold, answers=7)]), lambda items: 1000 if items == gold else F(items))
    assert [sets.count(set(gold)) for sets in played.rounds] == [2, 2, 2, 1, 0, 0, 0]
    assert played.items == play(setup, F).items


@pytest.mark.parametrize("field", ["version", "algorithm_version"])
def test_a_state_from_another_release_is_refused(field):
    setup, hashes = Setup(2, 1, Greedy()), item_hashes("ab")
    stored = json.loads(Run(setup, hashes).save()) | {field: 99}
    with pytest.raises(UnknownStateVersion, match=f"{field} 99"):
        Run(setup, hashes, json.dumps(stored))

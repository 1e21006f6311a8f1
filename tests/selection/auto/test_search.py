"""Whole jobs whose returns diminish."""

from statistics import mean

import numpy as np
import pytest

from benchmarks import workloads
from oracle_adapters.simulator.objectives import Coverage, FacilityLocation, LogDeterminant
from roundwise.selection.auto import Auto
from roundwise.selection.auto.sieve import sieve, sifted
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.greedy import Greedy
from roundwise.selection.keys import item_hashes
from roundwise.selection.memory import by_family, by_set, solve
from roundwise.selection.outcome import Ending, Round
from roundwise.selection.run import Run
from roundwise.selection.sets import Scored
from roundwise.selection.setup import Setup
from tests.selection.functions import facility, modular, random_function
from tests.selection.playing import play

N, K = 300, 25


def sparse_cover(rng):
    return Coverage(covers=[rng.choice(300, rng.poisson(6) + 1).tolist() for _ in range(N)])


def near_copies(rng):
    originals = [rng.choice(1500, rng.integers(10, 60)) for _ in range(N // 5)]
    return Coverage(covers=[facts[rng.random(len(facts)) < 0.9].tolist() for facts in originals for _ in range(5)])


def clusters(rng):
    centres = 3 * rng.normal(size=(20, 4))
    return FacilityLocation(points=(centres[rng.integers(20, size=N)] + rng.normal(size=(N, 4))).tolist())


def experiments(rng):
    return LogDeterminant(features=rng.normal(size=(N, 20)).tolist())


def oracle_of(objective):
    return by_family(lambda family: objective.scores(family.base, family.change.name.lower(), family.args))


@pytest.mark.parametrize("make", [sparse_cover, near_copies, clusters, experiments])
def test_few_rounds_come_close_to_greedy(make):
    oracle = oracle_of(make(np.random.default_rng(0)))
    greedy = solve(Setup(N, K, Greedy()), oracle).value
    for rounds, share in ((10, 0.98), (5, 0.94)):
        budget = Budget(max_rounds=rounds, max_tasks=5 * N)
        solutions = [solve(Setup(N, K, Auto(), budget, seed), oracle) for seed in range(5)]
        assert mean(solution.value for solution in solutions) >= share * greedy
        assert all(0.6 * solution.bound <= solution.value <= solution.bound for solution in solutions)


def test_given_greedy_s_budget_it_does_at_least_as_well_on_average():
    shares = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        f, k = random_function(rng, 24), int(rng.integers(4, 9))
        greedy = solve(Setup(24, k, Greedy()), by_set(f))
        budget = Budget(max_rounds=greedy.rounds, max_tasks=greedy.tasks)
        shares.append(solve(Setup(24, k, Auto(), budget), by_set(f)).value / greedy.value)
    assert mean(shares) >= 1


def test_it_avoids_greedy_s_classic_mistake():
    covers = ["bcef", "abc", "def", "a", "b"]
    played = play(Setup(5, 2, Auto()), lambda items: len(set().union(*(covers[item] for item in items))))
    assert sorted(played.items) == [1, 2]


@pytest.mark.parametrize(("n", "tasks"), [(9, 90), (200, 2000), (1000, 6000)])
def test_the_default_budget(n, tasks):
    assert Setup(n, 3, Auto()).limits == Budget(max_rounds=10, max_tasks=tasks)
    assert Setup(n, 3, Auto(), Budget(max_rounds=4)).limits == Budget(max_rounds=4, max_tasks=tasks)


def test_a_vast_budget_gives_a_modest_plan():
    rounds, tasks = Setup(100, 5, Auto(), Budget(max_rounds=10**6, max_tasks=10**12)).most()
    assert rounds <= 21
    assert tasks < 110_000


@pytest.mark.parametrize("rounds", [1, 2, 3, 10])
@pytest.mark.parametrize("tasks", [1, 7, 30, 200])
def test_any_budget_is_planned_for_and_no_set_exceeds_k_plus_one(rounds, tasks):
    f = facility(np.random.default_rng(0), 40)
    for k in (1, 12, 39):
        played = play(Setup(40, k, Auto(), Budget(max_rounds=rounds, max_tasks=tasks)), f)
        assert played.result.ending in (Ending.COMPLETE, Ending.PROVEN)
        assert max(map(len, played.sets)) <= k + 1


def test_fewer_tasks_than_items_still_beat_chance():
    weights = np.random.default_rng(0).exponential(size=400)
    solution = solve(Setup(400, 10, Auto(), Budget(max_tasks=100)), by_set(lambda items: weights[items].sum()))
    assert solution.value > 2 * 10 * weights.mean()
    assert solution.bound is None


@pytest.mark.parametrize("f", [len, modular(np.random.default_rng(0), 250)])
def test_it_stops_once_nothing_is_left_to_gain(f):
    played = play(Setup(250, 20, Auto()), f)
    assert played.spent.rounds <= 3
    assert played.result.ending is Ending.PROVEN


def test_it_stops_when_rounds_no_longer_help():
    oracle = oracle_of(near_copies(np.random.default_rng(0)))
    setup = Setup(N, K, Auto(), Budget(max_rounds=1000, max_tasks=10 * N))
    assert solve(setup, oracle).rounds < 30


@pytest.mark.parametrize(("n", "k"), [(7, 2), (15, 12)])
def test_the_first_round_shows_every_item(n, k):
    assert set().union(*play(Setup(n, k, Auto()), len).rounds[0]) == set(range(n))


@pytest.mark.parametrize("lost_round", [None, 1, 2, 6, 9, 10])
def test_missing_answers_cost_little(lost_round):
    f, setup = facility(np.random.default_rng(3), 80), Setup(80, 12, Auto())
    loss = (lambda number: number == lost_round) if lost_round else (lambda _: 0.2)
    assert play(setup, f, loss=loss).value >= 0.97 * solve(Setup(80, 12, Greedy()), by_set(f)).value


def test_the_seed_alone_decides_and_restarts_change_nothing():
    oracle = oracle_of(sparse_cover(np.random.default_rng(0)))
    first = solve(Setup(N, K, Auto()), oracle)
    assert solve(Setup(N, K, Auto()), oracle, reload=True) == first
    assert solve(Setup(N, K, Auto(), seed=1), oracle).items != first.items


def test_copies_that_the_sieve_sets_aside_do_not_keep_the_certificate_loose():
    work = workloads.Workload("clusters", workloads.clusters(np.random.default_rng(0)), k=40)
    budget = Budget(max_rounds=10, max_tasks=5 * work.n)
    solutions = [solve(Setup(work.n, work.k, Auto(), budget, seed), work.oracle) for seed in range(3)]
    assert mean(solution.value / solution.bound for solution in solutions) > 0.72


def test_the_stored_state_is_linear_in_n():
    n, k = 4000, 400
    weights, run = np.random.default_rng(0).random(n), Run(Setup(n, k, Auto()), item_hashes(map(str, range(n))))
    oracle, known, spent = by_set(lambda items: np.sqrt(weights[items].sum())), {}, Effort(0, 0)
    while spent.rounds < 4:
        if isinstance(outcome := run.step(known, spent), Round):
            known.update(zip(outcome.tasks.keys, oracle(outcome.tasks), strict=True))
            spent = Effort(spent.rounds + 1, spent.tasks + len(outcome.tasks))
            assert sum(len(family.base) for family in outcome.tasks.families) <= 5 * n
            assert len(run.save()) < 150 * n


@pytest.mark.parametrize("k", [2, 5, 12])
def test_the_sieve_passes_only_the_best_of_several_copies(k):
    originals, weights = np.arange(61) // 2, np.linspace(2, 1, 61)

    def f(items):
        return sum(weights[items[originals[items] == original]].max() for original in set(originals[items]))

    chains = sieve(np.arange(1), np.arange(1, 61), k, tasks=1000)
    gains = sifted(61, [Scored(chain, np.array([*map(f, chain.sets())]), chain.args) for chain in chains])
    assert np.isnan(gains[0])
    assert gains[1::2] == pytest.approx(0)
    assert all(gains[2::2] >= weights[2::2])
    assert max(chain.sizes().max() for chain in chains) == k + 1


@pytest.mark.parametrize("tasks", [0, 4, 5, 99, 10**6])
def test_the_sieve_keeps_to_its_tasks(tasks):
    chains = sieve(np.arange(3), np.arange(3, 5000), 10, tasks)
    assert sum(map(len, chains)) <= tasks
    assert all(len(set(chain.base)) == len(chain.base) for chain in chains)


def test_five_rounds_find_the_best_of_each_group_of_copies():
    rng = np.random.default_rng(0)
    groups = rng.integers(50, size=N)
    benefits = np.eye(50)[groups] * (rng.lognormal(0, 1, 50)[groups] * rng.uniform(0.6, 1, N))[:, np.newaxis]
    oracle = oracle_of(FacilityLocation(benefits=benefits.tolist()))
    solution = solve(Setup(N, K, Auto(), Budget(max_rounds=5, max_tasks=5 * N)), oracle)
    assert solution.value >= 0.99 * np.sort(benefits.max(axis=0))[-K:].sum()

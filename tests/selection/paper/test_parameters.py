import math

import numpy as np
import pytest
from pydantic import ValidationError

from roundwise.selection.greedy import Greedy
from roundwise.selection.memory import by_set, solve
from roundwise.selection.paper.amortized_filtering import AmortizedFiltering
from roundwise.selection.paper.estimates import count_blocks
from roundwise.selection.paper.iterative_filtering import IterativeFiltering
from roundwise.selection.protocol import Problem
from roundwise.selection.setup import Setup


def test_theory_derives_the_papers_constants():
    constants = AmortizedFiltering(preset="theory", epsilon=0.1).constants(Problem(1000, 50))
    assert constants.r == 42_134
    assert constants.passes == 211
    assert constants.samples > ((50 + constants.r) / 0.1) ** 2 * math.log(1000 / 0.05)


def test_a_smaller_delta_takes_more_samples():
    loose, strict = (AmortizedFiltering(preset="theory", delta=d).constants(Problem(99, 9)) for d in (0.1, 0.001))
    assert strict.samples > loose.samples


def test_theory_runs_greedy_where_k_is_at_most_r_and_says_so():
    algorithm, problem = IterativeFiltering(preset="theory", answers_per_set=3), Problem(1000, 50)
    assert algorithm.resolve(problem) == Greedy(answers_per_set=3)
    assert "Greedy runs in its place" in algorithm.remarks(problem)[0]


def test_theory_at_full_size_is_planned_without_being_built():
    algorithm, problem = AmortizedFiltering(preset="theory", epsilon=0.4), Problem(10**6, 500_000)
    assert algorithm.resolve(problem) is algorithm
    assert algorithm.remarks(problem) == []
    assert algorithm.largest_round(problem) > 10**24
    assert Setup(problem.n, problem.k, algorithm).most().rounds <= 2 * algorithm.constants(problem).r + 200


def test_overriding_theory_gives_up_its_guarantee():
    [remark] = AmortizedFiltering(preset="theory", blocks=2, epoch_share=0.5).remarks(Problem(100, 10))
    assert "not proven with your own blocks and epoch_share" in remark


def test_sampled_iterative_filtering_claims_no_guarantee():
    [remark] = IterativeFiltering(preset="theory", epsilon=0.4).remarks(Problem(10**6, 500_000))
    assert "only with exact expectations" in remark


def test_a_small_k_points_to_greedy():
    assert "where greedy takes 4" in AmortizedFiltering().remarks(Problem(100, 4))[0]
    assert AmortizedFiltering().remarks(Problem(100, 40)) == []


@pytest.mark.parametrize(
    "parameters",
    [
        {"epsilon": 0.5},
        {"epsilon": math.nan},
        {"blocks": 0},
        {"samples": 1.5},
        {"epoch_share": 0},
        {"delta": 0.1},
        {"preset": "theory", "delta": 0.1, "samples": 5},
    ],
)
def test_parameters_that_make_no_sense_are_refused(parameters):
    with pytest.raises(ValidationError):
        AmortizedFiltering(**parameters)


@pytest.mark.parametrize(
    ("optimum", "job"), [(0, {}), (101, {"scale": (0, 100)}), (60, {"minimize": True, "empty_value": 50})]
)
def test_an_impossible_optimum_is_refused(optimum, job):
    with pytest.raises(ValueError, match=f"optimum is {optimum}"):
        Setup(10, 3, AmortizedFiltering(optimum=optimum), **job).most()


def test_a_known_optimum_is_in_the_oracles_units_whatever_is_included():
    weights = np.random.default_rng(0).integers(100, size=40) ** 2
    best = float(np.sort(weights)[-10:].sum())
    plain = solve(Setup(40, 10, AmortizedFiltering(optimum=best)), by_set(lambda items: weights[items].sum()))

    with_big_item = np.append(weights, 10**6)
    setup = Setup(41, 11, AmortizedFiltering(optimum=-(best + 10**6)), include=[40], minimize=True)
    translated = solve(setup, by_set(lambda items: -with_big_item[items].sum()))

    assert sorted(translated.items) == [*sorted(plain.items), 40]


def test_blocks_are_counted_up_to_a_limit():
    for candidates in range(1, 12):
        for size in range(1, candidates + 1):
            assert count_blocks(candidates, size, at_most=100) == min(math.comb(candidates, size), 100)
    assert count_blocks(10**9, 10**8, at_most=10**30) == 10**30

import math

import numpy as np
import pytest

from roundwise.selection.paper.adaptive_sampling import AdaptiveSampling
from roundwise.selection.paper.amortized_filtering import AmortizedFiltering
from roundwise.selection.paper.iterative_filtering import IterativeFiltering
from roundwise.selection.protocol import Problem
from tests.selection.functions import facility, random_function
from tests.selection.paper.helpers import NO_LIMIT, moves

every_algorithm = pytest.mark.parametrize("kind", [AmortizedFiltering, IterativeFiltering, AdaptiveSampling])


@every_algorithm
@pytest.mark.parametrize("seed", range(25))
def test_any_parameters_and_any_answers_end_with_k_items_within_the_limits(kind, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 25))
    problem, honest = Problem(n, int(rng.integers(1, n))), random_function(rng, n)
    algorithm = kind(
        preset=str(rng.choice(["practical", "theory"], p=[0.8, 0.2])),
        epsilon=0.49,
        infinite_guess=bool(seed % 2),
        optimum=[None, 1e-3, 5.0, 1e9][rng.integers(4)],
        **{name: int(rng.integers(1, 6)) for name in ("blocks", "samples", "passes")},
    )
    f = [
        honest,
        lambda items: rng.normal(scale=1e3),
        lambda items: math.nan if rng.random() < 0.4 else honest(items),
        lambda items: math.nan,
        lambda items: -len(items),
    ][seed % 5]

    *asks, done = moves(algorithm, problem, f)

    sizes, most = [sum(map(len, ask.families)) for ask in asks], algorithm.most(problem, NO_LIMIT)
    assert len(asks) < most.rounds
    assert sum(sizes) < most.tasks
    assert max(sizes) <= algorithm.largest_round(problem)
    assert all(len(set(items)) == len(items) == problem.k for items in [done.items, *(ask.guess for ask in asks)])
    for sets in (sets for ask in asks for sets in ask.families):
        assert all(len(set(members)) == len(members) <= problem.k + 1 for members in sets.sets())


def test_guesses_that_agree_share_their_sample():
    _, first, *_ = moves(AmortizedFiltering(), Problem(60, 20), facility(np.random.default_rng(0), 60))
    assert len(first.state.attempts) > 5
    assert len({sets.base.tobytes() for sets in first.families if len(sets.base)}) == 3


@every_algorithm
def test_the_papers_guesses_can_run_alone(kind):
    def guesses(**parameters):
        _, first, *_ = moves(kind(**parameters), Problem(30, 10), len)
        return [attempt.guess for attempt in first.state.attempts]

    assert guesses(infinite_guess=False) == pytest.approx([1.44**power for power in range(7)])
    assert guesses() == [*guesses(infinite_guess=False), math.inf]


def test_state_costs_a_few_bytes_an_item():
    n, run = 2000, moves(AmortizedFiltering(), Problem(2000, 100), len)
    next(run)
    assert len(next(run).state.model_dump_json()) < 15 * n


def test_theory_stops_filtering_after_its_last_epoch():
    algorithm = AmortizedFiltering(preset="theory", blocks=5, samples=2, epoch_share=1, optimum=2.0)
    *asks, done = moves(algorithm, Problem(30, 10), len)
    assert [sum(map(len, ask.families)) for ask in asks] == [63, 3, 3, 3, 3]
    assert len(done.items) == 10


def test_a_second_pass_over_the_shortlist_exposes_near_copies():
    """Items 0 to 3 are copies of the best item. Items 4 to 11 are worth less, but all differ."""

    def f(items):
        return 100 * bool((items < 4).any()) + 60 * np.count_nonzero((items >= 4) & (items < 12))

    *_, done = moves(IterativeFiltering(blocks=1, samples=8, optimum=1e6), Problem(200, 4), f)
    assert f(done.items) >= 240


def test_up_sampling_tries_the_block_of_the_best_marginals():
    *asks, done = moves(AdaptiveSampling(blocks=1, optimum=3.0), Problem(300, 3), lambda s: len({*s} & {7, 70, 170}))
    assert len(asks) == 2
    assert sorted(done.items) == [7, 70, 170]

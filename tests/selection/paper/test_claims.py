"""The paper's lemmas and theorems, on functions small enough for exact expectations and a brute-force optimum."""

import math
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from roundwise.selection.paper.adaptive_sampling import AdaptiveSampling
from roundwise.selection.paper.amortized_filtering import AmortizedFiltering
from roundwise.selection.paper.attempt import Attempt
from roundwise.selection.paper.estimates import Sample
from roundwise.selection.paper.filter import filter_pass
from roundwise.selection.paper.guesses import guesses
from roundwise.selection.paper.iterative_filtering import IterativeFiltering
from roundwise.selection.paper.parameters import hoeffding_samples
from roundwise.selection.protocol import Problem
from tests.selection.functions import optimum, random_function
from tests.selection.paper.helpers import estimate, moves

N, K, BLOCK, EPSILON = 12, 4, 2, 0.1
PROBLEM = Problem(N, K)
EXACT = {"epsilon": EPSILON, "blocks": K // BLOCK, "samples": math.comb(N, BLOCK), "passes": N}


@pytest.fixture(scope="module")
def instances():
    """Functions with their optima. Many items are worthless, so that a random set is not good enough."""

    def instance(rng):
        g, useful = random_function(rng, N), frozenset(rng.permutation(N)[: rng.integers(3, N)].tolist())

        remembered = cache(g)

        def f(items):
            return remembered(useful.intersection(items))

        return f, optimum(f, N, K)

    return [instance(np.random.default_rng(seed)) for seed in range(20)]


@pytest.fixture(scope="module")
def filter_turns(instances):
    """Each turn of Filter's loop, from S = ∅ and from one item: f, the attempt before and after, the estimates."""
    turns, constants = [], IterativeFiltering(**EXACT).constants(PROBLEM)
    for f, best in instances:
        for chosen in ([], [0]):
            attempt = Attempt(guess=best, chosen=chosen, value=f(chosen), candidates=range(len(chosen), N))
            goes_on = True
            while goes_on:
                before, estimates = attempt.model_copy(), estimate(attempt.sample(constants), f)
                goes_on = filter_pass(attempt, estimates, constants)
                turns.append((f, before, attempt.model_copy(), estimates))
    return turns


def test_a_pass_that_does_not_end_the_loop_shrinks_x(filter_turns):
    sizes = [(len(x.candidates), len(y.candidates)) for _, x, y, _ in filter_turns if y.passes > x.passes]
    assert len(sizes) >= 20
    assert all(after < before / (1 + EPSILON / 2) for before, after in sizes)


def test_an_accepted_block_gains_its_share_of_the_gap(filter_turns):
    accepted = 0
    for f, before, after, estimates in filter_turns:
        if after.passes == before.passes and len(after.candidates) > BLOCK:
            block, _ = estimates.best()
            assert f([*after.chosen, *block]) - after.value >= (1 - EPSILON) * after.gap * BLOCK / K - 1e-9
            accepted += 1
    assert accepted >= 10


def test_an_item_that_reaches_the_threshold_survives(filter_turns):
    for _, before, after, estimates in filter_turns:
        threshold = (1 + EPSILON / 2) * (1 - EPSILON) * before.gap / K
        assert set(before.candidates[estimates.marginals >= threshold]) <= set(after.candidates)


@pytest.mark.parametrize(("preset", "ratio"), [("theory", 1 - EPSILON / 20), ("practical", 1 / (1 + EPSILON) ** 2)])
def test_one_guess_lands_within_the_ratio_of_the_optimum(instances, preset, ratio):
    constants = AmortizedFiltering(preset=preset, epsilon=EPSILON).constants(PROBLEM)
    for f, best in instances:
        singletons = np.array([f([item]) for item in range(N)])
        assert any(ratio * best <= guess <= best for guess in guesses(singletons, constants))


def expectations(f, chosen, candidates, size):
    """E[f(S ∪ R)], then E[f_{S ∪ R ∖ a}(a)] for each a."""
    sets = [{*chosen, *block} for block in combinations(candidates, size)]
    return np.mean([[f(s), *(f(s | {a}) - f(s - {a}) for a in candidates)] for s in sets], axis=0)


def estimated(f, chosen, candidates, size, samples, seed=0):
    estimates = estimate(Sample(np.array(chosen), np.array(candidates), size, samples, may_discard=True), f, seed)
    return np.array([estimates.mean_value, *estimates.marginals])


def test_estimates_are_exact_where_x_has_no_more_than_m_blocks(instances):
    for f, _ in instances:
        case = f, [3], [0, 2, 5, 7, 8], 2
        assert estimated(*case, samples=10) == pytest.approx(expectations(*case))


def test_estimates_are_unbiased_and_within_hoeffdings_bound():
    f = random_function(np.random.default_rng(1), N)
    case, error, failure = (f, [0], range(1, 9), 3), 0.25, 0.1
    samples, truth = hoeffding_samples(error, failure), expectations(*case)
    assert samples == 24 < math.comb(8, 3)

    misses = np.array([estimated(*case, samples, seed) for seed in range(60)]) - truth

    assert (misses.std(axis=0) > 1e-6).all()
    assert (abs(misses.mean(axis=0)) < 4 * misses.std(axis=0) / math.sqrt(len(misses))).all()
    assert ((abs(misses) >= error * optimum(f, N, K)).mean(axis=0) <= failure).all()


@pytest.mark.parametrize("knows_optimum", [True, False])
@pytest.mark.parametrize(
    ("kind", "share"),
    [
        (AmortizedFiltering, 1 - 1 / math.e - EPSILON),
        (IterativeFiltering, 1 - 1 / math.e - EPSILON),
        (AdaptiveSampling, 1 / 3),
    ],
)
def test_results_reach_the_promised_share_of_the_optimum(instances, kind, share, knows_optimum):
    # With exact expectations the best sampled block is the best of all, so two samples are the harder test.
    for samples, cases in ((EXACT["samples"], instances[:5]), (2, instances)):
        for f, best in cases:
            algorithm = kind(**EXACT | {"samples": samples}, optimum=best if knows_optimum else None)
            *_, done = moves(algorithm, PROBLEM, f)
            assert f(done.items) >= share * best


def test_epochs_save_filter_passes_once_r_exceeds_20_over_epsilon():
    n, k, epsilon = 240, 60, 0.45
    problem, weights = Problem(n, k), (np.arange(n) % 4 == 0).astype(float)
    shared = {"epsilon": epsilon, "blocks": k, "samples": 1, "passes": 10}

    def passes(algorithm):
        attempt, constants, steps = algorithm.begin(k, problem), algorithm.constants(problem), 0
        while len(attempt.chosen) < k:
            estimates = estimate(attempt.sample(constants), lambda items: weights[items].sum(), seed=steps)
            algorithm.step(attempt, estimates, problem, constants)
            steps += 1
        assert attempt.value >= (1 - 1 / math.e) * k
        return steps - k

    assert k > 20 / epsilon
    assert passes(AmortizedFiltering(**shared, epoch_share=epsilon / 20)) < 0.9 * passes(IterativeFiltering(**shared))

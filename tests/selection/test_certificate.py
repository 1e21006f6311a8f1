import random
from itertools import combinations

import numpy as np
import pytest

from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget
from roundwise.selection.certificate import Certificate
from roundwise.selection.greedy import Greedy
from roundwise.selection.memory import by_set, solve
from roundwise.selection.outcome import Ending
from roundwise.selection.protocol import Problem
from roundwise.selection.registry import ALGORITHMS
from roundwise.selection.sets import Change, Family, Scored
from roundwise.selection.setup import Setup
from tests.selection.functions import KINDS, facility, modular, optimum, random_function
from tests.selection.playing import play


def scored(f, *families):
    values = [np.array([f(members.tolist()) for members in family.sets()], dtype=float) for family in families]
    return [Scored(family, part, np.full(len(part), -1)) for family, part in zip(families, values, strict=True)]


def survey(f, n, base):
    return scored(f, Family.whole(base), Family.plus(base, [item for item in range(n) if item not in base]))


def covering(*covers):
    return lambda items: len(set().union(*(covers[item] for item in items)))


def check_any_questions(seed):
    rng = np.random.default_rng(seed)
    n, k, loss = 8, int(rng.integers(1, 6)), rng.choice([0, 0.2])
    f, certificate = random_function(rng, n), Certificate()
    best = optimum(f, n, k)
    for _ in range(14):
        base, others = np.split(rng.permutation(n), [rng.integers(k + 1)])
        args = {Change.ADD: others, Change.REMOVE: base, Change.PREFIX: np.arange(len(base) + 1)}
        families = [Family(base=base, change=change, args=args[change]) for change in rng.permutation(3).tolist()]
        answers = scored(lambda items: np.nan if items and rng.random() < loss else f(items), *families)
        certificate.observe(Problem(n, k), answers)
        assert certificate.contradiction is None
        assert certificate.upper_bound is None or certificate.upper_bound >= best
    assert loss or certificate.upper_bound is not None


def test_no_questions_bring_the_bound_below_the_optimum():
    for seed in range(20):
        check_any_questions(seed)


def check_any_job(seed, algorithm):
    rng = np.random.default_rng(seed)
    n, k = 9, int(rng.integers(2, 6))
    f, sign, empty = random_function(rng, n), rng.choice([-1, 1]), rng.choice([0, 50.5])
    include, loss = rng.permutation(n)[: rng.integers(2)].tolist(), rng.choice([0, 0, 0.2])

    def score(items):
        return float(np.float32(empty + sign * f(items)))

    scale = tuple(sorted([empty, score(range(n))])) if rng.random() < 0.3 else None
    budget = Budget(max_rounds=int(rng.integers(2, 9)))
    setup = Setup(n, k, algorithm(), budget, seed, minimize=sign < 0, empty_value=empty, scale=scale, include=include)
    run = play(setup, score, loss=lambda _: loss).run

    best = max(sign * score(items) for items in combinations(range(n), k) if set(include) <= set(items))
    assert run.state.certificate.contradiction is None
    assert run.bound is not None or loss
    # A result that is proven best is its own bound, and rounding may rank an equal set above it.
    slack = 1e-6 * abs(best) if run.bound == run.state.best.value else 0
    assert run.bound is None or sign * run.bound >= best - slack


@pytest.mark.parametrize("name", ALGORITHMS)
def test_no_job_has_a_bound_below_the_optimum(name):
    for seed in range(10):
        check_any_job(seed, ALGORITHMS[name])


def test_gains_against_a_set_tighten_the_bound_from_single_items():
    f, certificate = covering("abcd", "abcd", "abc", "e"), Certificate()
    certificate.observe(Problem(4, 2), survey(f, 4, []))
    assert certificate.upper_bound == pytest.approx(8, abs=0.001)
    assert not certificate.is_reached_by(5)
    certificate.observe(Problem(4, 2), survey(f, 4, [0]))
    assert certificate.upper_bound == pytest.approx(5, abs=0.001)
    assert certificate.is_reached_by(5)


def test_a_mean_of_two_cuts_beats_both():
    f, certificate = covering("abc", "abc", "de", "fg"), Certificate()
    for base in ([], [0]):
        certificate.observe(Problem(4, 2), survey(f, 4, base))
    assert 5 <= certificate.upper_bound < 5.9  # The cuts alone give 6 and 7.


def test_an_item_that_was_never_scored_leaves_only_the_scale():
    answers = scored(len, Family.plus([], [0, 1]))
    for ceiling, bound in ((np.inf, None), (10, 10)):
        certificate = Certificate()
        certificate.observe(Problem(3, 2, ceiling=ceiling), answers)
        assert certificate.upper_bound == bound


def test_greedy_proves_its_textbook_ratio():
    solution = solve(Setup(40, 8, Greedy()), by_set(facility(np.random.default_rng(1), 40)))
    assert solution.value / solution.bound >= 1 - 1 / np.e


def test_the_state_does_not_grow_with_the_answers():
    f, certificate, sizes = modular(np.random.default_rng(0), 50), Certificate(), []
    for item in range(40):
        certificate.observe(Problem(50, 5), survey(f, 50, [item]))
        sizes.append(len(certificate.model_dump_json()))
    assert sizes[-1] < 1.05 * sizes[15]


@pytest.mark.parametrize(
    ("scores", "question", "kind", "example"),
    [
        ({(0,): -1}, Family.whole([1]), "monotonicity", [[], [0]]),
        ({(0, 1): 0.5}, Family.plus([0], [1]), "monotonicity", [[0], [0, 1]]),
        ({(0, 1): 3}, Family.plus([0], [1]), "diminishing-returns", [[], [1], [0], [0, 1]]),
        ({(0, 1): 3}, Family.prefixes([1, 0, 2], [1, 2]), "diminishing-returns", [[], [0], [1], [0, 1]]),
        ({(0, 1, 2): 3.5}, Family.minus([0, 1, 2], [1]), "diminishing-returns", [[], [1], [0, 2], [0, 1, 2]]),
        ({(1, 2): 5}, Family.whole([1, 2]), "upper-bound", [[1, 2]]),
    ],
)
def test_a_contradiction_has_an_example_and_removes_the_bound_for_good(scores, question, kind, example):
    def f(items):
        return scores.get(tuple(sorted(items)), len(items))

    certificate, problem = Certificate(), Problem(3, 2)
    certificate.observe(problem, survey(f, 3, []))
    certificate.observe(problem, scored(f, question, Family.whole(question.base)))
    certificate.observe(problem, survey(len, 3, []))
    assert certificate.contradiction.kind == kind
    assert [(sorted(s.items), s.value) for s in certificate.contradiction.sets] == [(s, f(s)) for s in example]
    assert certificate.upper_bound is None
    assert not certificate.is_reached_by(100)


def test_returns_that_grow_between_two_surveys_are_caught():
    def f(items):
        return {(0, 2): 1.1, (1, 2): 1.1, (0, 1, 2): 2.9}.get(tuple(sorted(items)), len(items))

    certificate = Certificate()
    for base in ([], [0], [0, 1]):
        certificate.observe(Problem(3, 2), survey(f, 3, base))
    assert [sorted(s.items) for s in certificate.contradiction.sets] == [[0], [0, 2], [0, 1], [0, 1, 2]]


@pytest.mark.parametrize("seed", range(5))
def test_random_scores_earn_no_bound(seed):
    solution = solve(Setup(60, 10, Auto(), seed=seed), by_set(lambda s: random.Random(f"{seed}{sorted(s)}").random()))
    assert solution.contradiction
    assert solution.bound is None


def test_a_proof_that_the_final_set_refutes_is_withdrawn():
    solution = solve(Setup(6, 3, Greedy()), by_set(lambda items: float(len(items) == 3)))
    assert (solution.bound, solution.ending) == (None, Ending.COMPLETE)


@pytest.mark.parametrize("kind", KINDS)
def test_rounding_in_single_precision_is_no_contradiction(kind):
    rng = np.random.default_rng(0)
    f = kind(rng, 60)
    solution = solve(Setup(60, 20, Auto()), by_set(lambda items: f(items) * (1 + rng.uniform(-2e-6, 2e-6))))
    assert solution.contradiction is None

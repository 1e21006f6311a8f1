"""A run that starts, or starts again, from answers that it did not ask for."""

from dataclasses import replace
from statistics import mean

import numpy as np
import pytest

from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget
from roundwise.selection.greedy import Greedy
from roundwise.selection.history import Answered
from roundwise.selection.sets import Family
from roundwise.selection.setup import Setup
from tests.selection.functions import facility
from tests.selection.playing import play

N, K = 40, 6
WORTHS = np.random.default_rng(0).permutation(N)


def total(items):
    return float(WORTHS[list(items)].sum())


def measured(size, count):
    sets = np.random.default_rng(0).random((count, N)).argsort(axis=1)[:, :size]
    return [Answered(Family.whole(items), np.array([total(items)]), [None], 0) for items in sets]


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("size", [2, K, 2 * K])
def test_earlier_sets_of_any_size_guide_the_first_round(size, noisy):
    setup = Setup(N, K, Auto(), Budget(max_rounds=1, max_tasks=12), noisy=noisy)
    blind = K * WORTHS.mean()
    assert mean(map(total, play(setup, total, history=measured(size, 120)).sets)) > 1.3 * blind


@pytest.mark.parametrize("algorithm", [Auto(), Greedy()])
def test_a_withdrawn_item_is_neither_asked_nor_chosen(algorithm):
    setup = Setup(N, K, algorithm, Budget(max_rounds=6), withdrawn=[best := int(WORTHS.argmax())])
    played = play(setup, total, history=measured(K, 120))
    assert not any(best in items for items in played.sets)
    assert played.value == sum(range(N - 1 - K, N - 1))


def test_a_search_by_gains_takes_up_where_it_was():
    f, setup = facility(np.random.default_rng(0), 300), Setup(300, 20, Auto(), Budget(max_rounds=5, max_tasks=1200))
    first = play(setup, f, hurry_after=3)
    second = play(replace(setup, budget=Budget(max_rounds=3, max_tasks=400)), f, history=first.history)
    assert min(map(len, second.sets)) > 5
    assert second.value >= 0.995 * play(setup, f).value

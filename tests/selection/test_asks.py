"""`auto` where people compare or pick."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.special import expit

from roundwise.selection.asks import CANNOT_SAY, MOST_SHOWN, AskCompare, AskPick, is_picked, packed_picks
from roundwise.selection.budget import Budget
from roundwise.selection.history import Answered
from roundwise.selection.keys import item_hashes, set_hashes
from roundwise.selection.memory import solve
from roundwise.selection.outcome import Ending
from roundwise.selection.registry import DEFAULT_ALGORITHM
from roundwise.selection.rules import Rules
from roundwise.selection.run import NothingScored, Run
from roundwise.selection.sets import Family
from roundwise.selection.setup import Setup

COMPARE = AskCompare()
PRICES = np.array([9, 8, 7, 4, 4, 3, 2, 2, 1, 1.0])
AT_MOST_12 = Rules(csr_array(PRICES[np.newaxis]), np.array([-np.inf]), np.array([12.0]))


def job(n, k, ask, rounds, tasks, **more):
    return Setup(n, k, DEFAULT_ALGORITHM, Budget(max_rounds=rounds, max_tasks=tasks), noisy=True, ask=ask, **more)


class Judge:
    """Keeps what it was asked. A new worker comes every 20 tasks, and `verdict` is told which."""

    def __init__(self, verdict):
        self.verdict, self.asked, self._numbers = verdict, [], count()

    def __call__(self, tasks):
        for family, split in zip(tasks.family, tasks.arg, strict=True):
            pair, worker = np.split(tasks.families[family].base, [split]), next(self._numbers) // 20
            self.asked.append(tuple(frozenset(side.tolist()) for side in pair))
            yield float(self.verdict(*pair, worker)), str(worker)


def by_worths(worths):
    return Judge(lambda first, second, _: worths[second].sum() > worths[first].sum())


class People:
    def __init__(self, likes):
        self.shown, self._likes = [], iter(likes)

    def __call__(self, tasks):
        for family in tasks.family:
            self.shown.append(items := tasks.families[family].base.tolist())
            yield packed_picks(np.flatnonzero(next(self._likes)[items]).tolist()), None


def test_a_pair_has_one_name_and_a_key_for_each_order():
    def lanes(family):
        return set_hashes(family, item_hashes("abcd"))[0].tolist()

    pair, shuffled, swapped, traded = (
        lanes(Family.pair(*map(np.array, sets)))
        for sets in [([0, 1], [2, 3]), ([1, 0], [3, 2]), ([2, 3], [0, 1]), ([0, 2], [1, 3])]
    )
    assert pair == shuffled
    assert (pair[0], pair[1] != swapped[1]) == (swapped[0], True)
    assert pair[0] != traded[0]
    listed, reordered = (lanes(Family.listed(np.array(items))) for items in ([0, 1, 2], [2, 1, 0]))
    assert (listed[0], listed[1] != reordered[1]) == (reordered[0], True)


@pytest.mark.parametrize("places", [[], [0], [3, MOST_SHOWN - 1], range(MOST_SHOWN)])
def test_picks_survive_as_one_number(places):
    assert np.flatnonzero(is_picked(packed_picks(places), np.arange(MOST_SHOWN))).tolist() == list(places)


def test_comparisons_see_through_a_leaning_and_careless_workers():
    rng, worths = np.random.default_rng(0), np.array([3, 3, 3, *[0.0] * 9])

    def verdict(first, second, worker):
        return worker % 4 and worths[second].sum() - worths[first].sum() + rng.logistic() > 1.5

    found = solve(job(12, 3, COMPARE, 5, 300), judge := Judge(verdict), reload=True)
    assert sorted(found.items) == [0, 1, 2]
    assert (found.rounds, found.tasks, found.bound) == (5, 300, None)
    assert all(len(first) == len(second) == 3 and first != second for first, second in judge.asked)
    leads = np.sign([worths[list(first)].sum() - worths[list(second)].sum() for first, second in judge.asked])
    assert abs(leads.mean()) < 0.15
    # A quarter of the workers always take the first set, so the best one loses an eighth of the time.
    assert 0.6 < found.interval[0] < 0.86 < found.interval[1]


def test_few_comparisons_still_give_an_interval_that_holds():
    def holds(seed):
        rng = np.random.default_rng(seed)
        covers = rng.random((40, 200)) < rng.exponential(0.1, (40, 1))
        blind = covers[rng.random((500, 40)).argsort(axis=1)[:, :5]].any(axis=1).sum(axis=1)

        def lead(items, over):
            return (covers[items].any(axis=0).sum() - over) / (0.6 * blind.std())

        judge = Judge(lambda first, second, _: lead(second, 0) - lead(first, 0) > rng.logistic())
        found = solve(job(40, 5, COMPARE, 4, 160, seed=seed), judge)
        return found.interval[0] <= expit(lead(found.items, blind)).mean() <= found.interval[1]

    assert sum(map(holds, range(20))) >= 18


def test_comparisons_tell_that_two_items_do_the_same_job():
    covers = [{0, 1, 2, 3}, {0, 1, 2, 3}, {0, 1, 2, 3}, {4, 5, 6}, {7, 8, 9}, *({10 + i} for i in range(7))]

    def covered(items):
        return len(set().union(*(covers[item] for item in items)))

    judge = Judge(lambda first, second, _: (np.sign(covered(second) - covered(first)) + 1) / 2)
    assert covered(solve(job(12, 3, COMPARE, 6, 300), judge).items) == 10


def test_comparisons_keep_to_the_rules_and_choose_the_size():
    worths = np.array([9, 7, 6, 5.5, 5, 4.5, 1, 0.5, 0.2, 0.1])
    found = solve(job(10, 5, COMPARE, 6, 240, rules=AT_MOST_12, min_k=2), judge := by_worths(worths))
    assert all(2 <= len(side) <= 5 and PRICES[list(side)].sum() <= 12 for pair in judge.asked for side in pair)
    assert {3, 4, 5} <= set(found.items)


def test_a_pair_that_comes_again_changes_sides_and_is_not_asked_for_ever():
    found = solve(job(3, 1, COMPARE, 8, 100), judge := by_worths(np.arange(3)))
    assert (found.items, found.tasks) == ([2], 15)
    assert sorted(Counter(judge.asked).values()) == [2, 2, 2, 3, 3, 3]


def test_a_judge_who_cannot_say_gives_an_even_chance():
    found = solve(job(8, 2, COMPARE, 2, 60), Judge(lambda *_: CANNOT_SAY))
    assert found.value == pytest.approx(0.5, abs=0.05)


def test_the_only_set_needs_no_comparison():
    found = solve(job(3, 3, COMPARE, 8, 100), by_worths(np.arange(3)))
    assert (sorted(found.items), found.tasks, found.value) == ([0, 1, 2], 0, 0.5)


@pytest.mark.parametrize("ask", [COMPARE, AskPick(shown=3)])
def test_without_any_answer_there_is_no_result(ask):
    with pytest.raises(NothingScored):
        solve(job(6, 2, ask, 2, 20), lambda tasks: [(np.nan, None)] * len(tasks))


def two_camps(seed, people=4000):
    """Most people like the first three of 30 items alike. The others have one favourite."""
    rng = np.random.default_rng(seed)
    chances = np.full((2, 30), 0.02)
    chances[0, :3], chances[1, 3] = 0.9, 0.8
    return rng.random((people, 30)) < chances[(rng.random(people) < 0.35).astype(int)]


def test_picks_find_the_set_that_reaches_most_not_the_most_liked_items():
    likes = two_camps(0)
    found = solve(job(30, 2, AskPick(shown=8), 4, 160), people := People(likes), reload=True)
    assert sorted(found.items)[1] == 3
    assert found.interval[0] < likes[:, found.items].any(axis=1).mean() < found.interval[1] < found.interval[0] + 0.3
    assert all(len(set(items)) == len(items) == 8 for items in people.shown)
    first, last = (
        Counter(item for items in part for item in items) for part in (people.shown[:40], people.shown[-40:])
    )
    assert max(first.values()) <= 15 < 30 < last[3]


def test_where_everybody_sees_everything_one_round_gives_the_plain_answer():
    likes = np.random.default_rng(1).random((200, 10)) < PRICES / 25
    found = solve(job(10, 4, AskPick(), None, None, rules=AT_MOST_12, min_k=1), People(likes))
    allowed = [items for size in range(1, 5) for items in combinations(range(10), size) if AT_MOST_12.allows(items)]
    best = max(likes[:, items].any(axis=1).mean() for items in allowed)
    assert (found.rounds, found.tasks) == (1, 200)
    assert AT_MOST_12.allows(found.items)
    assert likes[:, found.items].any(axis=1).mean() == pytest.approx(best, abs=0.011)


def test_the_reach_of_a_set_chosen_by_luck_is_not_overstated():
    errors, held = [], 0
    for seed in range(8):
        likes = np.random.default_rng(seed).random((60, 20)) < 0.1
        found = solve(job(20, 3, AskPick(), 1, 60, seed=seed), People(likes))
        errors.append(found.value - (truth := 1 - 0.9**3))
        held += found.interval[0] <= truth <= found.interval[1]
    # Measured on the answers that chose it, it would be about 0.15 too high.
    assert (np.mean(errors) < 0.09, held >= 7) == (True, True)


@pytest.mark.parametrize("everything", [False, True])
def test_people_may_pick_all_or_nothing(everything):
    found = solve(job(60, 2, AskPick(shown=60), 2, 30), people := People(np.full((30, 60), everything)))
    assert found.value == pytest.approx(float(everything), abs=0.05)
    assert set(map(len, people.shown)) == {MOST_SHOWN}


@pytest.mark.parametrize("ask", [COMPARE, AskPick()])
def test_answers_about_a_withdrawn_item_still_speak_for_the_others(ask):
    if ask == COMPARE:
        answers = [(Family.pair(np.array([a]), np.array([b])), 0.0) for a, b in combinations([1, 2, 0, 3], 2)]
    else:
        answers = [(Family.listed(np.array([3, 2, 1, 0])), packed_picks(places)) for places in ([1, 2], [2])]
    history = [Answered(family, np.array([value]), [None], 1) for family, value in answers * 6]
    setup, winners = job(4, 1, ask, 2, 100), []
    for withdrawn in ([], [1]):
        run = Run(replace(setup, withdrawn=withdrawn), item_hashes("abcd"))
        run.recall(history)
        winners += run.conclusion(Ending.COMPLETE).choice.items
    assert winners == [1, 2]

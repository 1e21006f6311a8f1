"""What the report calls measured was measured, whatever was asked; and its estimates find what is plain."""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from roundwise.selection.asks import AskCompare, AskPick, packed_picks
from roundwise.selection.explanation.explain import explain
from roundwise.selection.explanation.figures import Amount, Outlook
from roundwise.selection.history import Answered
from roundwise.selection.keys import item_hashes
from roundwise.selection.outcome import Choice
from roundwise.selection.registry import DEFAULT_ALGORITHM
from roundwise.selection.rules import Rules
from roundwise.selection.sets import Family
from roundwise.selection.setup import Setup
from tests.selection.functions import random_function

WORTHS = np.array([9, 7, 5, 4.9, 1, 1, 1, 1, 0, 0, 0, 0])


def explained(setup, history, best):
    return explain(setup, item_hashes(map(str, range(setup.n))), history, best)


def answered(family, f, round=1):
    return Answered(family, np.array([f(items.tolist()) for items in family.sets()]), [None] * len(family), round)


def is_allowed(setup, items):
    fits = (setup.min_k or setup.k) <= len(items) <= setup.k and (not setup.rules or setup.rules.allows(list(items)))
    return fits and set(setup.include) < set(items) and not set(setup.withdrawn) & set(items)


@st.composite
def jobs(draw):
    """A setup, any history that it could have, and each set's answers as a plain dict has them."""
    rng, n = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(5, 9))
    k, noisy, true = draw(st.integers(2, 4)), draw(st.booleans()), random_function(rng, n)
    limit = Rules(csr_array(rng.integers(1, 4, (1, n)).astype(float)), np.array([-np.inf]), np.array([2.0 * k + 1]))
    options = {"include": [n - 1], "withdrawn": [0], "minimize": True, "min_k": k - 1, "rules": limit}
    setup = Setup(
        n, k, DEFAULT_ALGORITHM, noisy=noisy, **{name: options[name] for name in options if draw(st.booleans())}
    )
    assume(setup.is_possible)
    failing, history, scores = draw(st.sampled_from([0, 5])), [], defaultdict(list)

    def f(items):
        is_failure = failing and sum(items) % failing == 0
        scores[frozenset(items)].append(math.nan if is_failure else true(sorted(items)) + noisy * rng.normal())
        return scores[frozenset(items)][-1]

    for round in sorted(rng.integers(0, 4, draw(st.integers(1, 30))).tolist()):
        order = np.array([*setup.include, *rng.permutation(n - len(setup.include))] if round else rng.permutation(n))
        families = [
            Family.plus(order[: k - 1], order[k - 1 :][: rng.integers(1, n)]),
            Family.minus(order[: k + 1], order[1 : k + 1]),
            Family.prefixes(order, [k - 1, k]),
            Family.whole(order[:k]),
        ]
        family = families[rng.integers(len(families))]
        if noisy or not any(frozenset(items.tolist()) in scores for items in family.sets()):
            history.append(answered(family, f, round))
    return setup, history, {items: [each for each in all if not math.isnan(each)] for items, all in scores.items()}


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(jobs())
def test_what_is_called_measured_was_measured(job):
    setup, history, scores = job
    sign = -1 if setup.minimize else 1
    means = {items: np.mean(each) for items, each in scores.items() if each and is_allowed(setup, items)}
    assume(means)
    chosen, *others = sorted(means, key=lambda items: -sign * means[items])
    explanation = explained(setup, history, Choice(items=sorted(chosen), value=means[chosen]))
    assert explanation.answers == len(scores[chosen])
    assert [member.item for member in explanation.members] == sorted(chosen)

    swapped = [member for member in explanation.members if member.with_stand_in]
    for rival in [*explanation.runners_up, *(member.with_stand_in for member in swapped)]:
        items = frozenset(rival.items)
        assert items != chosen
        assert is_allowed(setup, items)
        assert rival.answers == len(scores.get(items, []))
        assert scores.get(items) != [], "it failed"
        if rival.answers and not setup.noisy:
            assert (rival.score, rival.loss) == (Amount(means[items]), Amount(sign * (means[chosen] - means[items])))
        else:
            assert rival.score.interval[0] <= rival.score.value <= rival.score.interval[1]
            assert rival.loss.interval[0] <= rival.loss.value <= rival.loss.interval[1]
    for member in swapped:
        assert set(member.with_stand_in.items) == chosen - {member.item} | {member.stand_in}

    for member in explanation.members:
        swaps = [chosen - {member.item} | {other} for other in range(setup.n) if other not in chosen]
        swaps = [items for items in swaps if is_allowed(setup, items)]
        if member.contribution and not member.contribution.interval:
            assert not setup.noisy
            losses = [sign * (means[chosen] - means[items]) for items in swaps if scores.get(items) != []]
            assert member.contribution.value == pytest.approx(np.mean(losses))
        if not setup.noisy and (known := [sign * (means[chosen] - means[items]) for items in swaps if items in means]):
            assert member.with_stand_in.loss.value <= min(known)
    if not setup.noisy:
        assert [rival.score.value for rival in explanation.runners_up] == [means[items] for items in others[:5]]
    every = [frozenset(each) for size in range(setup.k + 1) for each in combinations(range(setup.n), size)]
    if explanation.outlook is Outlook.EXHAUSTED:
        assert all(items in scores for items in every if is_allowed(setup, items))
    if explanation.blind and not explanation.blind.interval:
        assert explanation.outlook is Outlook.EXHAUSTED
        assert explanation.blind.value == pytest.approx(np.mean([*means.values()]))


def test_where_every_set_was_scored_nothing_is_estimated():
    history = [answered(Family.whole(items), lambda items: WORTHS[items].sum()) for items in combinations(range(12), 2)]
    explanation = explained(Setup(12, 2, DEFAULT_ALGORITHM), history, Choice(items=[0, 1], value=16))
    assert explanation.outlook is Outlook.EXHAUSTED
    assert explanation.blind == Amount(pytest.approx(2 * WORTHS.mean()))
    assert explanation.members[0].contribution == Amount(pytest.approx(9 - WORTHS[2:].mean()))
    assert [(each.stand_in, each.with_stand_in.loss) for each in explanation.members] == [
        (2, Amount(4)),
        (2, Amount(2)),
    ]


def noisy_history(count, noise):
    rng = np.random.default_rng(0)
    sets = [Family.whole(rng.permutation(12)[:3]) for _ in range(count)]
    return [answered(each, lambda items: rng.normal(WORTHS[items].sum(), noise)) for each in sets]


def test_under_noise_a_near_twin_is_not_told_apart_and_the_rest_are():
    best = Choice(items=[0, 1, 2], value=21, interval=(20.5, 21.5))
    explanation = explained(Setup(12, 3, DEFAULT_ALGORITHM, noisy=True), noisy_history(400, 1), best)
    assert explanation == explained(Setup(12, 3, DEFAULT_ALGORITHM, noisy=True), noisy_history(400, 1), best)
    assert [member.stand_in for member in explanation.members] == [3, 3, 3]
    assert [rival.loss.is_surely_positive for rival in explanation.runners_up] == [False, True, True, True, True]
    assert explanation.blind.interval[0] < 3 * WORTHS.mean() < explanation.blind.interval[1]
    assert explanation.outlook is Outlook.UNLIKELY


def test_a_few_noisy_answers_leave_room_for_more_rounds():
    best = Choice(items=[0, 2, 5], value=15, interval=(10, 20))
    explanation = explained(Setup(12, 3, DEFAULT_ALGORITHM, noisy=True), noisy_history(20, 4), best)
    assert explanation.outlook is Outlook.LIKELY


def test_sets_that_all_share_their_items_say_nothing_of_a_blind_choice():
    steps = [Family.plus(range(size), range(size, 40)) for size in range(6)]
    history = [
        answered(step, lambda items: math.sqrt(sum(40 - item for item in items)), len(step.base) + 1) for step in steps
    ]
    explanation = explained(Setup(40, 6, DEFAULT_ALGORITHM), history, Choice(items=[*range(6)], value=15))
    assert explanation.blind is None
    assert (explanation.members[-1].stand_in, explanation.members[-1].with_stand_in.answers) == (6, 1)


@pytest.mark.parametrize("ask", [AskCompare(), AskPick(shown=6)], ids=lambda ask: ask.kind)
def test_people_who_compare_or_pick(ask):
    rng, history, won, shown = np.random.default_rng(0), [], 0, 0
    for order in (rng.permutation(12) for _ in range(600)):
        if ask.kind == "pick":
            picked = np.flatnonzero(rng.random(6) < WORTHS[order[:6]] / 15).tolist()
            task, answer, liked = Family.listed(order[:6]), packed_picks(picked), order[picked]
        else:
            answer = int(rng.normal(WORTHS[order[2:4]].sum() - WORTHS[order[:2]].sum(), 6) > 0)
            task, liked = Family.pair(order[:2], order[2:4]), order[2 * answer :][:2]
        history.append(Answered(task, np.array([answer], float), [None], 1))
        won, shown = won + (0 in liked), shown + (0 in task.base)
    best = Choice(items=[0, 1], value=0.8, interval=(0.75, 0.85))
    first, second = (found := explained(Setup(12, 2, DEFAULT_ALGORITHM, noisy=True, ask=ask), history, best)).members
    assert first.votes == (won, shown)
    assert first.contribution.value > second.contribution.value > 0
    assert {first.stand_in, second.stand_in} <= {2, 3}
    assert found.blind.value == pytest.approx(0.5 if ask.kind == "compare" else 0.3, abs=0.05)
    assert not any(rival.answers for rival in found.runners_up)

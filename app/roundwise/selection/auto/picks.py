"""`auto` where each task lets one person pick among some items, and the best set is the one that reaches most people.

deal the items evenly among the first people
until the budget is spent:
    draw plausible audiences: the people so far, reweighted, with what they were not shown filled in
    find each audience's best set, and the items that would add most to it
    show the next people mostly those items
return the set that reaches most of all the audiences together
"""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from roundwise.selection.allowed_sets import best_sets, dealt, highest
from roundwise.selection.asks import MOST_SHOWN, AskPick
from roundwise.selection.auto.polls import Move, Poll
from roundwise.selection.budget import Effort
from roundwise.selection.models.reach import Audience, filled_in, reach_of
from roundwise.selection.models.responses import Responses
from roundwise.selection.models.tastes import draw_tastes, picks
from roundwise.selection.protocol import Ask, Done, Problem, Turn
from roundwise.selection.ranking import ranked
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.sets import Family
from roundwise.selection.swaps import improved

USUAL_ROUNDS, USUAL_PEOPLE, USUAL_VIEWS_PER_ITEM = 6, 200, 40
_MOST_DRAWS, _FEWEST_DRAWS, _MOST_CELLS = 40, 8, 20_000_000
"""Many people need fewer draws, which keeps memory in bounds."""
_CONTENDERS = 300
_LONG_SHOT = 0.02
"""An item that no audience wants is shown as if this many did."""
_SWEEPS = 2


class Picks(Poll):
    """Chooses which items to show each person, and finds the set in which most people find something."""

    most_tasks = 10_000

    def remarks(self, problem: Problem) -> list[str]:
        assert isinstance(problem.ask, AskPick)
        is_cut = min(problem.ask.shown, problem.n) > MOST_SHOWN
        return [f"ask.shown is {problem.ask.shown}, but a task shows at most {MOST_SHOWN} items."] if is_cut else []

    def _move(self, problem: Problem, turn: Turn, answered: Responses, tasks: int) -> Move:
        rng, shown = turn.rng, _shown(problem)
        if not len(answered):
            hands = islice(dealt(Problem(problem.n, shown), rng), tasks)
            lists, guess = [Family.listed(rng.permutation(hand)) for hand in hands], next(dealt(problem, rng))
            return Ask(answered, lists, "Get a first impression of the items", guess) if lists else Done(guess)

        signs = picks(answered, problem.n + problem.barred)
        count = np.clip(_MOST_CELLS // (len(answered) * min(problem.n, _CONTENDERS)), _FEWEST_DRAWS, _MOST_DRAWS)
        draws = draw_tastes(signs, count, rng)
        rates = np.array([tastes.rates()[: problem.n] for tastes in draws])
        starts = best_sets(problem, rates, rng)
        contenders = np.union1d(np.flatnonzero(starts.any(axis=0)), ranked(rates.max(axis=0))[:_CONTENDERS])
        narrowed = replace(problem, n=len(contenders), rules=problem.rules and problem.rules.among(contenders))

        misses = np.array([filled_in(signs, tastes, contenders) for tastes in draws])
        audiences = [Audience(each, rng.dirichlet(np.ones(len(answered)))) for each in misses]
        sets = np.array([_best_set(narrowed, *each) for each in zip(audiences, starts[:, contenders], strict=True)])
        everyone = Audience(
            misses.reshape(-1, len(contenders)), np.full(count * len(answered), 1 / count / len(answered))
        )
        bet = contenders[_best_set(narrowed, everyone, sets[everyone.reach(sets).argmax()])]
        estimate = reach_of(bet, signs, draws, _people(answered))
        if not tasks:
            return Done(bet, estimate)

        votes = np.full(problem.n, _LONG_SHOT)
        votes[contenders] += sum(_worth_showing(*each, shown) for each in zip(audiences, sets, strict=True))
        lists = [Family.listed(hand) for hand in _hands(votes, shown, tasks, rng)]
        return Ask(answered, lists, "Show the most promising items", bet, estimate)

    def _usual_effort(self, problem: Problem) -> Effort:
        """Where everybody sees every item, a second round could ask nothing better than the first."""
        shown = _shown(problem)
        people = max(USUAL_PEOPLE, math.ceil(USUAL_VIEWS_PER_ITEM * problem.n / shown))
        return Effort(USUAL_ROUNDS if shown < problem.n else 1, people)


def _shown(problem: Problem) -> int:
    assert isinstance(problem.ask, AskPick)
    return min(problem.ask.shown, MOST_SHOWN, problem.n)


def _people(answered: Responses) -> int:
    """A worker who answered several tasks adds to the certainty only once."""
    return len(np.unique(answered.workers[answered.workers >= 0])) + int((answered.workers < 0).sum())


def _best_set(problem: Problem, audience: Audience, start: Flags) -> Flags:
    sets = start[np.newaxis]
    for _ in range(_SWEEPS):
        sets = improved(problem, sets, lambda held, _: audience.gains(held), np.flatnonzero(sets[0]))
    best: Flags = sets[0]
    return best


def _worth_showing(audience: Audience, best: Flags, shown: int) -> Flags:
    """The set, and as many runners-up if there is room for them."""
    count = min(max(shown // 2, best.sum()), 2 * best.sum(), len(best))
    wanted: Flags = highest(np.where(best, np.inf, audience.gains(best[np.newaxis])), count)[0]
    return wanted


def _hands(votes: Floats, size: int, count: int, rng: np.random.Generator) -> list[Ints]:
    """Lists in random order, in which each item turns up in proportion to its votes, or else in all."""
    order = ranked(votes)
    tails = votes[order][::-1].cumsum()[::-1][:size]
    chances = np.minimum(votes * ((size - np.arange(size)) / tails).max(), 1)
    hands: list[Ints] = []
    for _ in range(count):
        items = rng.permutation(len(votes))
        places = np.searchsorted(chances[items].cumsum()[:-1], rng.random() + np.arange(size), side="right")
        hands.append(items[np.unique(places)])
    return hands

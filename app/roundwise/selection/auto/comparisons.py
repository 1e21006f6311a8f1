"""`auto` where each task compares two sets.

    compare blind sets
    until the budget is spent:
        fit worths and overlaps to all the answers so far
        for each task: draw errors that the worths may well have,
            and pit the best set with those added against the best set with those taken off
    return the best set under the model

The two sides then differ just where the model is in doubt, and each is as likely to come first.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from roundwise.selection.allowed_sets import best_sets, count_of_sets, dealt
from roundwise.selection.auto.polls import Move, Poll
from roundwise.selection.budget import Effort
from roundwise.selection.models.preferences import Preferences, fit
from roundwise.selection.models.responses import Responses
from roundwise.selection.models.win_chance import win_chance
from roundwise.selection.protocol import Ask, Done, Estimate, Problem, Turn
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.sets import Family
from roundwise.selection.swaps import improved

USUAL_ROUNDS, USUAL_TASKS_PER_ITEM = 8, 20
_MOST_ITEMS_SHOWN = 5_000_000
_FIRST_BOLDNESS, _LAST_BOLDNESS = 1.8, 0.5
"""In standard errors. Early rounds can afford long shots; late ones must settle the close calls."""
_ATTEMPTS, _BOLDER = 5, 1.5
_DRAWS_AT_ONCE, _BLIND_SETS = 256, 128
_FINALISTS, _FINALIST_BOLDNESS = 64, 0.3

Pair = tuple[Ints, Ints]


class Comparisons(Poll):
    """Chooses which two sets to show side by side, and pools the verdicts."""

    most_tasks = 30_000

    def _move(self, problem: Problem, turn: Turn, answered: Responses, tasks: int) -> Move:
        rng, blind = turn.rng, dealt(problem, turn.rng)
        blind_pairs = islice(_blind_pairs(blind, rng), _ATTEMPTS * tasks + _BLIND_SETS)
        if not len(answered):
            if pairs := self._admit(blind_pairs, tasks, answered):
                return Ask(answered, pairs, "Get a first impression of the items", guess=next(blind))
            is_only_set = _is_only_set(problem, rng)
            return Done(next(blind), Estimate(value=0.5, low=0.5, high=0.5) if is_only_set else None)

        model = fit(answered, problem.n, problem.barred)
        bet = _best_bet(problem, model, rng)
        estimate = win_chance(model, answered.values, bet, _as_flags(islice(blind, _BLIND_SETS), problem.n), rng)
        progress = len(answered) / (len(answered) + turn.left.tasks - tasks)
        boldness = _FIRST_BOLDNESS + progress * (_LAST_BOLDNESS - _FIRST_BOLDNESS)
        if pairs := self._admit(chain(_rivals(problem, model, rng, tasks, boldness), blind_pairs), tasks, answered):
            purpose = "Compare the most promising combinations" if turn.left.rounds > 1 else "Settle the close calls"
            return Ask(answered, pairs, purpose, np.flatnonzero(bet), estimate)
        return Done(np.flatnonzero(bet), estimate)

    def _admit(self, proposals: Iterable[Pair], count: int, answered: Responses) -> list[Family]:
        """The first `count` pairs that have not been asked too often. One that comes again changes sides."""
        earlier = zip(answered.shown(), answered.splits, strict=True)
        times = Counter((_name(items[:split]), _name(items[split:])) for items, split in earlier)
        pairs: list[Family] = []
        for first, second in proposals if count > 0 else ():
            names = (_name(first), _name(second))
            if names[0] != names[1] and times[names] + times[names[::-1]] < self.most_answers_per_set:
                if times[names] > times[names[::-1]]:
                    first, second, names = second, first, names[::-1]
                times[names] += self.answers_per_set
                pairs.append(Family.pair(first, second))
                if len(pairs) == count:
                    break
        return pairs

    def _usual_effort(self, problem: Problem) -> Effort:
        return Effort(USUAL_ROUNDS, USUAL_TASKS_PER_ITEM * problem.n)

    def _possible_tasks(self, problem: Problem) -> int:
        pairs = max(math.comb(count_of_sets(problem), 2), 1)
        return min(pairs * self.most_answers_per_set, _MOST_ITEMS_SHOWN // (2 * problem.k))


def _blind_pairs(blind: Iterator[Ints], rng: np.random.Generator) -> Iterator[Pair]:
    """Shuffled, since sets that are dealt one after the other have no item in common."""
    while True:
        sets = list(islice(blind, _BLIND_SETS))
        yield from ((sets[first], sets[second]) for first, second in rng.permutation(len(sets)).reshape(-1, 2))


def _is_only_set(problem: Problem, rng: np.random.Generator) -> bool:
    return len(set(map(_name, islice(dealt(problem, rng), _BLIND_SETS)))) == 1


def _rivals(problem: Problem, model: Preferences, rng: np.random.Generator, count: int, bold: float) -> Iterator[Pair]:
    """After every `count` pairs the draws get bolder, for a caller who had to pass over the likeliest ones."""
    for attempt in range(_ATTEMPTS):
        for start in range(0, count, _DRAWS_AT_ONCE):
            errors = bold * _BOLDER**attempt * model.errors(rng, min(count - start, _DRAWS_AT_ONCE))
            sets = _best_sets(problem, model, model.worths + np.vstack([errors, -errors]), rng)
            # Sides are drawn by lot as well, since the search under rules treats its first rows differently.
            for pair in rng.permuted(np.arange(len(sets)).reshape(2, -1), axis=0).T:
                yield np.flatnonzero(sets[pair[0]]), np.flatnonzero(sets[pair[1]])


def _best_bet(problem: Problem, model: Preferences, rng: np.random.Generator) -> Flags:
    starts = _best_sets(problem, model, model.worths + _FINALIST_BOLDNESS * model.errors(rng, _FINALISTS), rng)
    finalists = improved(
        problem, starts, lambda sets, _: model.gains(sets, np.tile(model.worths, (len(sets), 1))), range(problem.n)
    )
    bet: Flags = finalists[model.merits(finalists).argmax()]
    return bet


def _best_sets(problem: Problem, model: Preferences, worths: Floats, rng: np.random.Generator) -> Flags:
    by_worths = best_sets(problem, worths, rng)
    return improved(problem, by_worths, lambda sets, rows: model.gains(sets, worths[rows]), model.leaders[::-1])


def _as_flags(sets: Iterable[Ints], n: int) -> Flags:
    return np.array([np.bincount(items, minlength=n) > 0 for items in sets])


def _name(items: Ints) -> bytes:
    return np.sort(items).astype(np.int32).tobytes()

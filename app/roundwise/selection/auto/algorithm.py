"""Chooses how to spend the budget, and takes a job through its stages.

enough for greedy    greedy → swaps, for as long as one helps
one round            random sets of k items
otherwise            each item alone → search → pairs, if tasks are to spare → the most promising sets of k items
"""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from roundwise.selection.auto.comparisons import Comparisons
from roundwise.selection.auto.pairs import CONTENDERS_A_PLACE, affordable_contenders, ask_pairs, finalists
from roundwise.selection.auto.picks import Picks
from roundwise.selection.auto.schedule import (
    CONTENDERS,
    DEFAULT_ROUNDS,
    RIVALS,
    TRIES,
    default_tasks,
    singles_to_ask,
    useful_rounds,
)
from roundwise.selection.auto.search import Search
from roundwise.selection.auto.sieve import most_sieve_tasks
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.greedy import Greedy, GreedyState
from roundwise.selection.noisy.auto import NoisyAuto
from roundwise.selection.protocol import CONFIRMATIONS, Algorithm, Ask, Done, Problem, Turn
from roundwise.selection.ranking import filled, outside, ranked
from roundwise.selection.records import NO_ITEMS, Ints, Record
from roundwise.selection.sets import Family, Scored

_GREEDY = Greedy()

Stage = Literal["singles", "pairs", "swaps", "last"] | GreedyState | Search


class AutoState(Record):
    stage: Stage
    rounds: int
    """How many more steps may follow. A step that earlier answers serve is no round, but it counts here."""


Move = Ask[AutoState] | Done


class Auto(Algorithm[AutoState]):
    """Finds the best set that it can within the budget."""

    state_type = AutoState

    name: Literal["auto"] = "auto"
    most_answers_per_set: int = Field(
        NoisyAuto().most_answers_per_set,
        ge=1,
        le=100,
        description="In a noisy job, how often one set may be asked. It takes as many workers.",
    )

    @property
    def confirmations(self) -> int:
        return min(CONFIRMATIONS, self.most_answers_per_set)

    def resolve(self, problem: Problem) -> Algorithm[Any]:
        if poll := {"compare": Comparisons, "pick": Picks}.get(problem.ask.kind):
            return poll(**dict(self))
        return NoisyAuto(**dict(self)).resolve(problem) if problem.noisy else self

    def complete(self, problem: Problem, budget: Budget) -> Budget:
        tasks = default_tasks(problem.n)
        return Budget(max_rounds=budget.max_rounds or DEFAULT_ROUNDS, max_tasks=budget.max_tasks or tasks)

    def most(self, problem: Problem, left: Effort) -> Effort:
        n, k, rounds = problem.n, problem.k, useful_rounds(problem, left.rounds)
        if _affords_greedy(problem, left):
            tasks = _GREEDY.most(problem, left).tasks + (rounds - k) * (min(k - 1, RIVALS) * (n - k) + 1)
        elif rounds == 1:
            tasks = RIVALS * n
        else:
            tasks = rounds * (n + 2 + most_sieve_tasks(n, k)) + CONTENDERS**2 // 2 + RIVALS * TRIES
        return Effort(rounds, min(tasks, left.tasks))

    def start(self, problem: Problem, turn: Turn) -> Move:
        turn = _within(turn, useful_rounds(problem, turn.left.rounds))
        if _affords_greedy(problem, turn.left):
            first = _GREEDY.start(problem, turn)
            assert isinstance(first, Ask)
            return _follow_greedy(first, turn)
        if turn.left.rounds == 1 or (count := singles_to_ask(problem, turn.left.tasks)) < 2:
            return _ask_last(_random_sets(problem, turn), "Score sets chosen at random")
        items = turn.rng.permutation(problem.n)
        singles = Family.plus(NO_ITEMS, np.sort(items[:count]))
        return Ask(_state("singles", turn), [singles], "Score each item alone", guess=items[: problem.k])

    def advance(self, problem: Problem, turn: Turn, state: AutoState, scored: list[Scored]) -> Move:
        turn = _within(turn, state.rounds)
        match state.stage:
            case GreedyState() as greedy:
                move = _GREEDY.advance(problem, turn, greedy, scored)
                return _follow_greedy(move, turn) if isinstance(move, Ask) else _ask_swaps(problem, turn, move.items)
            case "swaps":
                best = _best_set(scored)
                return Done(best) if np.array_equal(best, scored[0].family.base) else _ask_swaps(problem, turn, best)
            case "singles":
                return _search_on(problem, turn, Search.begin(problem, turn, scored[0]))
            case Search() as search:
                search.learn(problem, turn, scored)
                return _search_on(problem, turn, search)
            case "pairs":
                return _ask_last(finalists(scored, problem.k, turn.rng)[: max(turn.left.tasks, 1)])
            case "last":
                return Done(_best_set(scored))


def _affords_greedy(problem: Problem, left: Effort) -> bool:
    greedy = _GREEDY.most(problem, left)
    return greedy.rounds <= left.rounds and greedy.tasks <= left.tasks


def _follow_greedy(ask: Ask[GreedyState], turn: Turn) -> Ask[AutoState]:
    return Ask(_state(ask.state, turn), ask.families, ask.purpose, ask.guess)


def _ask_swaps(problem: Problem, turn: Turn, members: Ints) -> Move:
    """Every outsider in the place of each of the earliest members, which were chosen knowing least."""
    outsiders = outside(problem.n, members)
    places = min(problem.k - 1, RIVALS, (turn.left.tasks - 1) // len(outsiders))
    if turn.left.rounds < 1 or places < 1:
        return Done(members)
    swaps = [Family.plus(np.delete(members, place), outsiders) for place in range(places)]
    return Ask(_state("swaps", turn), [Family.whole(members), *swaps], "Try replacing one item", guess=members)


def _search_on(problem: Problem, turn: Turn, search: Search) -> Move:
    k, gains, rounds = problem.k, search.prospects.gains(), min(search.schedule.rounds_left, turn.left.rounds)
    guess = filled(search.kept, k, gains)
    if min(turn.left) < 1:
        return Done(guess)

    is_time_for_pairs = rounds > 1 and (search.has_stalled or (rounds == 2 and search.record is not None))
    contenders = affordable_contenders(turn.left.tasks)
    if is_time_for_pairs and contenders >= CONTENDERS_A_PLACE * (k - len(search.kept)):
        pairs = ask_pairs(search.kept, gains, k, contenders)
        return Ask(_state("pairs", turn), pairs, "Find out which items duplicate each other", guess)
    if rounds == 1 or search.has_stalled or not search.can_afford_a_round(k, turn.left.tasks):
        return _ask_last(search.rivals(problem, turn))

    families = search.propose(problem, turn)
    if (size := len(families[0].base)) == k:
        return Ask(_state(search, turn), families, "Try replacing the weakest items", guess)
    # One task buys a result to fall back on, and ends the job at once if the items do not overlap.
    # It follows the sieve's chains as one that adds no item.
    return Ask(_state(search, turn), [*families, Family.whole(guess)], f"Grow the set to {size} of {k} items", guess)


def _random_sets(problem: Problem, turn: Turn) -> list[Family]:
    """Only a scored set can be the result, so a single round cannot act on what it learns."""
    tasks = max(turn.left.tasks, 1)
    count = 1 if problem.k == 1 else min(RIVALS, tasks)
    shuffles = (np.split(turn.rng.permutation(problem.n), [problem.k - 1]) for _ in range(count))
    return [Family.plus(base, others[: tasks // count]) for base, others in shuffles]


def _ask_last(families: list[Family], purpose: str = "Compare the most promising full sets") -> Ask[AutoState]:
    return Ask(AutoState(stage="last", rounds=0), families, purpose, guess=families[0].members(0))


def _best_set(scored: list[Scored]) -> Ints:
    """The first of equals."""
    part = max(scored, key=lambda part: np.nanmax(part.values, initial=-np.inf))
    return part.family.members(int(ranked(part.values)[0]))


def _within(turn: Turn, rounds: int) -> Turn:
    return Turn(turn.rng, Effort(min(rounds, turn.left.rounds), turn.left.tasks))


def _state(stage: Stage, turn: Turn) -> AutoState:
    return AutoState(stage=stage, rounds=turn.left.rounds - 1)

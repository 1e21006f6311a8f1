"""Chooses how to spend the budget, and takes a job through its stages.

enough for greedy    run greedy, then search on from its set with what is left
one round            score random sets of k items
otherwise            score each item alone, then search from the empty set
"""

from typing import Literal

import numpy as np

from app.selection.auto.pairs import CONTENDERS_A_PLACE, affordable_contenders, ask_pairs, finalists
from app.selection.auto.schedule import (
    CONTENDERS,
    DEFAULT_ROUNDS,
    RIVALS,
    TRIES,
    default_tasks,
    singles_to_ask,
    useful_rounds,
)
from app.selection.auto.search import Search
from app.selection.budget import Budget, Effort
from app.selection.greedy import Greedy, GreedyState
from app.selection.protocol import Algorithm, Ask, Done, Problem, Turn
from app.selection.ranking import filled, ranked
from app.selection.records import NO_ITEMS, Ints, Record
from app.selection.sets import Family, Scored

_GREEDY = Greedy()
_COMPARE = "Compare the most promising full sets"


class AutoState(Record):
    stage: Literal["singles", "pairs", "last"] | GreedyState | Search
    rounds: int
    """How many more steps may follow. A step that earlier answers serve is no round, but it counts here."""


Move = Ask[AutoState] | Done


class Auto(Algorithm[AutoState]):
    """Finds the best set that it can within the budget."""

    state_type = AutoState

    name: Literal["auto"] = "auto"

    def complete(self, problem: Problem, budget: Budget) -> Budget:
        tasks = default_tasks(problem.n) * self.answers_per_set
        return Budget(max_rounds=budget.max_rounds or DEFAULT_ROUNDS, max_tasks=budget.max_tasks or tasks)

    def most(self, problem: Problem, left: Effort) -> Effort:
        n, rounds = problem.n, useful_rounds(problem, left.rounds)
        if rounds == 1:
            return Effort(1, min(_random_bases(problem, left) * (n - problem.k + 1), left.tasks))
        endgame = min(CONTENDERS, n) ** 2 // 2 + RIVALS * min(TRIES, n)
        return Effort(rounds, min(rounds * (n + 2) + endgame, left.tasks))

    def start(self, problem: Problem, turn: Turn) -> Move:
        rounds, greedy = useful_rounds(problem, turn.left.rounds), _GREEDY.most(problem, turn.left)
        if greedy.rounds <= rounds and greedy.tasks <= turn.left.tasks:
            return _follow_greedy(_GREEDY.start(problem, turn), rounds)
        if rounds == 1 or (count := singles_to_ask(problem, turn.left.tasks)) < 2:
            return _ask_last(_random_sets(problem, turn), "Score sets chosen at random")
        items = turn.rng.permutation(problem.n)
        state, singles = AutoState(stage="singles", rounds=rounds - 1), Family.plus(NO_ITEMS, np.sort(items[:count]))
        return Ask(state, [singles], "Score each item alone", guess=items[: problem.k])

    def advance(self, problem: Problem, turn: Turn, state: AutoState, scored: list[Scored]) -> Move:
        turn = Turn(turn.rng, Effort(min(state.rounds, turn.left.rounds), turn.left.tasks))
        match state.stage:
            case "last":
                return Done(_best_set(scored))
            case "pairs":
                return _ask_last(finalists(scored, problem.k, turn.rng)[: max(turn.left.tasks, 1)], _COMPARE)
            case "singles":
                search = Search.begin(problem, turn, scored[0].family.args, scored[0].values)
            case GreedyState() as greedy:
                if isinstance(move := _GREEDY.advance(problem, turn, greedy, scored), Ask):
                    return _follow_greedy(move, state.rounds)
                if min(turn.left) < 1:
                    return move
                search = Search.after_greedy(problem, turn, greedy)
            case Search() as search:
                search.learn(problem, turn, *scored[:3])
        return _search_on(problem, turn, search)


def _follow_greedy(ask: Ask[GreedyState], rounds: int) -> Ask[AutoState]:
    return Ask(AutoState(stage=ask.state, rounds=rounds - 1), ask.families, ask.purpose, ask.guess)


def _search_on(problem: Problem, turn: Turn, search: Search) -> Move:
    gains, rounds = search.prospects.gains(), min(search.schedule.rounds_left, turn.left.rounds)
    guess = filled(search.kept, problem.k, gains)
    if min(turn.left) < 1:
        return Done(guess)
    if rounds > 1 and (search.has_stalled or (rounds == 2 and search.record is not None)):
        count = min(affordable_contenders(turn.left.tasks), problem.n - len(search.kept))
        if count >= CONTENDERS_A_PLACE * (problem.k - len(search.kept)):
            families = ask_pairs(search.kept, gains, problem.k, count)
            return Ask(AutoState(stage="pairs", rounds=1), families, "Find out which items duplicate each other", guess)
    if rounds == 1 or search.has_stalled or turn.left.tasks <= search.vacancies(problem.k) + 3:
        return _ask_last(search.rivals(problem, turn), _COMPARE)
    families = search.propose(problem, turn)
    size = len(families[0].base)
    purpose = "Try replacing the weakest items"
    if size < problem.k:
        purpose = f"Grow the set to {size} of {problem.k} items"
        # One task buys a result to fall back on, and ends the job at once if the items do not overlap.
        families.append(Family.whole(guess))
    return Ask(AutoState(stage=search, rounds=search.schedule.rounds_left - 1), families, purpose, guess)


def _ask_last(families: list[Family], purpose: str) -> Ask[AutoState]:
    return Ask(AutoState(stage="last", rounds=0), families, purpose, guess=families[0].members(0))


def _random_sets(problem: Problem, turn: Turn) -> list[Family]:
    """Only a scored set can be the result, so a single round cannot act on what it learns."""
    count = _random_bases(problem, turn.left)
    tries = max(turn.left.tasks // count, 1)
    shuffles = (np.split(turn.rng.permutation(problem.n), [problem.k - 1]) for _ in range(count))
    return [Family.plus(base, others[:tries]) for base, others in shuffles]


def _random_bases(problem: Problem, left: Effort) -> int:
    return 1 if problem.k == 1 else max(min(RIVALS, left.tasks), 1)


def _best_set(scored: list[Scored]) -> Ints:
    part = max(scored, key=lambda part: np.nanmax(part.values, initial=-np.inf))
    return part.family.members(int(ranked(part.values)[0]))

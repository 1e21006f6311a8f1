"""`auto`: the best set that a given number of rounds and tasks can find."""

import math
from typing import Literal

import numpy as np

from app.selection.budget import Budget, Effort
from app.selection.protocol import Algorithm, Ask, Done, Problem, Turn
from app.selection.ranking import filled, outside, ranked
from app.selection.records import NO_ITEMS, Floats, Ints, Record
from app.selection.sets import Family, Scored

DEFAULT_ROUNDS = 10


class AutoState(Record):
    members: Ints
    gains: Floats
    rounds_left: int


class Auto(Algorithm[AutoState]):
    """Finds the best set that it can within the budget."""

    state_type = AutoState

    name: Literal["auto"] = "auto"

    def complete(self, problem: Problem, budget: Budget) -> Budget:
        tasks = max(5 * problem.n, min(10 * problem.n, 2000)) * self.answers_per_set + 20
        return Budget(max_rounds=budget.max_rounds or DEFAULT_ROUNDS, max_tasks=budget.max_tasks or tasks)

    def most(self, problem: Problem, left: Effort) -> Effort:
        return left

    def start(self, problem: Problem, turn: Turn) -> Ask[AutoState] | Done:
        state = AutoState(members=NO_ITEMS, gains=np.full(problem.n, np.nan), rounds_left=turn.left.rounds)
        singles = Family.plus(NO_ITEMS, np.arange(problem.n))
        return Ask(state, [singles], "Score each item alone", np.arange(problem.k))

    def advance(self, problem: Problem, turn: Turn, state: AutoState, scored: list[Scored]) -> Ask[AutoState] | Done:
        *chain, added = scored
        values = np.append(0, chain[0].values if chain else [])
        worth, gains = np.diff(values), added.values - values[-1]
        state.gains[added.family.args] = gains
        state.gains[state.members] = worth
        kept = state.members[worth >= 0.9 * np.nanmax(gains, initial=0)]
        state.rounds_left -= 1
        if state.rounds_left <= 1:
            return Done(filled(kept, problem.k, state.gains))
        size = len(kept) + math.ceil((problem.k - len(kept)) / max(state.rounds_left - 3, 1))
        state.members = filled(kept, size, state.gains * turn.rng.lognormal(0, 0.1, problem.n))
        others = outside(problem.n, state.members)
        room = max(turn.left.tasks // state.rounds_left - size, 0)
        families = [
            Family.prefixes(state.members, np.arange(1, size + 1)),
            Family.plus(state.members, others[ranked(state.gains[others])[:room]]),
        ]
        return Ask(state, families, "Look for a better set", filled(state.members, problem.k, state.gains))

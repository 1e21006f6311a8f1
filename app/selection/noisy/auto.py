"""Thompson sampling on an additive model of the scores."""

from typing import Literal

import numpy as np
from pydantic import Field

from app.selection.budget import Budget, Effort
from app.selection.protocol import Algorithm, Ask, Done, Estimate, Problem, Turn
from app.selection.ranking import ranked
from app.selection.records import Floats, Record
from app.selection.sets import Family, Scored

DEFAULT_ROUNDS, DEFAULT_TASKS_PER_ITEM = 8, 20


class NoisyState(Record):
    worth: Floats
    appearances: Floats


class NoisyAuto(Algorithm[NoisyState]):
    """Chooses which sets to ask, and pools all the answers."""

    state_type = NoisyState
    pools_answers = True

    name: Literal["auto"] = "auto"
    most_answers_per_set: int = Field(5, ge=1, le=100, description="How often one set may be asked in the whole job.")

    def complete(self, problem: Problem, budget: Budget) -> Budget:
        return Budget(
            max_rounds=budget.max_rounds or DEFAULT_ROUNDS,
            max_tasks=budget.max_tasks or DEFAULT_TASKS_PER_ITEM * problem.n,
        )

    def most(self, problem: Problem, left: Effort) -> Effort:
        return left

    def start(self, problem: Problem, turn: Turn) -> Ask[NoisyState]:
        return _ask(problem, turn, NoisyState(worth=np.zeros(problem.n), appearances=np.ones(problem.n)), 1.0)

    def advance(self, problem: Problem, turn: Turn, state: NoisyState, scored: list[Scored]) -> Ask[NoisyState] | Done:
        answered = [part for part in scored if not np.isnan(part.values[0])]
        values = np.array([part.values[0] for part in answered] or [0.0])
        level, spread = float(np.median(values)), float(values.std())
        for part in answered:
            items = part.family.base
            state.appearances[items] += 1
            state.worth[items] += (part.values[0] - level - state.worth[items].sum()) / (state.appearances[items] + 9)
        if min(turn.left) > 0:
            return _ask(problem, turn, state, spread)
        return Done(
            ranked(state.worth)[: problem.k], Estimate(value=level, low=level - 2 * spread, high=level + 2 * spread)
        )


def _ask(problem: Problem, turn: Turn, state: NoisyState, spread: float) -> Ask[NoisyState]:
    doubt = 2 * spread / np.sqrt(state.appearances)
    draws = (turn.rng.normal(state.worth, doubt) for _ in range(max(turn.left.tasks // turn.left.rounds, 1)))
    sets = dict.fromkeys(tuple(sorted(ranked(draw)[: problem.k])) for draw in draws)
    return Ask(state, list(map(Family.whole, sets)), "Compare promising sets", ranked(state.worth)[: problem.k])

"""Thompson sampling over sets of k items.

    ask random sets of k items
    until the budget is spent:
        fit a model of the sets' scores and of the workers' errors to all the answers so far
        for each task of the round: draw a plausible model, and ask the set that is best under it
    return the safest bet

An answer about k items tells something of each of them, in the company that it would keep in the result.
That is why this needs far fewer answers than measuring one gain at a time.
"""

import math
from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
from pydantic import Field

from roundwise.selection.budget import Budget, Effort
from roundwise.selection.noisy.evidence import Evidence
from roundwise.selection.noisy.fit import fit
from roundwise.selection.noisy.interval import estimate
from roundwise.selection.noisy.proposals import admitted, contenders, dealt, safest_bet
from roundwise.selection.protocol import CONFIRMATIONS, Algorithm, Ask, Done, Problem, Turn
from roundwise.selection.records import Ints, Record
from roundwise.selection.sets import Family, Scored

DEFAULT_ROUNDS, DEFAULT_TASKS_PER_ITEM = 8, 20
MOST_ROUNDS, MOST_TASKS, MOST_ITEMS_SHOWN = 20, 100_000, 5_000_000
"""Whatever the budget. Every step stores and refits all the evidence, so these bound its time and memory."""


class NoisyState(Record):
    evidence: Evidence
    rounds: int
    """How many have closed."""


class NoisyAuto(Algorithm[NoisyState]):
    """Chooses which sets to ask and how often, and pools the answers across sets, rounds and workers."""

    state_type = NoisyState
    pools_answers = True

    name: Literal["auto"] = "auto"
    most_answers_per_set: int = Field(
        5, ge=1, le=100, description="How often one set may be asked in the whole job. It takes as many workers."
    )

    @property
    def confirmations(self) -> int:
        return min(CONFIRMATIONS, self.most_answers_per_set)

    def start(self, problem: Problem, turn: Turn) -> Ask[NoisyState] | Done:
        return self._explore(problem, turn, NoisyState(evidence=Evidence.none(), rounds=0))

    def advance(self, problem: Problem, turn: Turn, state: NoisyState, scored: list[Scored]) -> Ask[NoisyState] | Done:
        state.evidence, state.rounds = state.evidence.extended(scored), state.rounds + 1
        answered = state.evidence.answered(problem.k)
        if not len(answered.values):
            return self._explore(problem, turn, state)

        model = fit(problem, answered)
        bet = safest_bet(turn.rng, model)
        rounds_left, tasks = self._plan(problem, turn.left, state)
        # Early rounds can afford long shots; late ones must settle the close calls.
        boldness = 0.5 + 0.5 * rounds_left / (state.rounds + rounds_left)
        if families := self._admit(contenders(turn.rng, model.belief, tasks, boldness), tasks, problem, state):
            purpose = "Compare the most promising combinations" if rounds_left > 1 else "Settle the close calls"
            return Ask(state, families, purpose, bet, estimate(model, bet))
        return Done(bet, estimate(model, bet))

    def most(self, problem: Problem, left: Effort) -> Effort:
        # If no answer ever comes, `Run` takes one more round to score the result.
        tasks = min(_most_tasks(problem), self._possible_tasks(problem)) + CONFIRMATIONS
        return Effort(min(left.rounds, MOST_ROUNDS + 1), min(left.tasks, tasks))

    def resolve(self, problem: Problem) -> Self:
        if self.answers_per_set > 1:
            raise ValueError("auto decides how often to ask a set: give most_answers_per_set, not answers_per_set")
        return self

    def remarks(self, problem: Problem) -> list[str]:
        if (possible := self._possible_tasks(problem)) >= DEFAULT_TASKS_PER_ITEM * problem.n:
            return []
        return [
            f"There are so few different sets that at most {possible} answers can be gathered. "
            f"If you have more than {self.most_answers_per_set} workers, raise most_answers_per_set for a surer result."
        ]

    def complete(self, problem: Problem, budget: Budget) -> Budget:
        return Budget(
            max_rounds=budget.max_rounds or DEFAULT_ROUNDS,
            max_tasks=budget.max_tasks or DEFAULT_TASKS_PER_ITEM * problem.n,
        )

    def _explore(self, problem: Problem, turn: Turn, state: NoisyState) -> Ask[NoisyState] | Done:
        _, tasks = self._plan(problem, turn.left, state)
        if families := self._admit(dealt(turn.rng, problem.n, problem.k, tasks), tasks, problem, state):
            return Ask(state, families, "Get a first impression of the items", guess=families[0].base)
        return Done(np.arange(problem.k))

    def _admit(self, proposals: Iterable[Ints], tasks: int, problem: Problem, state: NoisyState) -> list[Family]:
        return admitted(proposals, tasks, state.evidence.sets(problem.k), self.most_answers_per_set)

    def _plan(self, problem: Problem, left: Effort, state: NoisyState) -> tuple[int, int]:
        """The rounds to go, and the tasks for the next one: an even share of those that are left."""
        rounds = min(left.rounds, MOST_ROUNDS - state.rounds)
        if rounds <= 0:
            return 0, 0
        tasks = min(left.tasks, _most_tasks(problem) - len(state.evidence.values))
        return rounds, min(math.ceil(tasks / rounds), self._possible_tasks(problem))

    def _possible_tasks(self, problem: Problem) -> int:
        # From 20 items on, the number of sets is beyond any budget.
        return math.comb(problem.n, min(problem.k, problem.n - problem.k, 20)) * self.most_answers_per_set


def _most_tasks(problem: Problem) -> int:
    return min(MOST_TASKS, MOST_ITEMS_SHOWN // problem.k)

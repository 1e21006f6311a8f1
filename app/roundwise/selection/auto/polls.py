"""What `auto` does alike whether people compare or pick: each round, it learns anew from every answer so far."""

import math
from abc import abstractmethod
from typing import ClassVar, Literal

from pydantic import Field

from roundwise.selection.budget import Budget, Effort
from roundwise.selection.models.responses import Responses
from roundwise.selection.protocol import Algorithm, Ask, Done, Problem, Turn
from roundwise.selection.sets import Scored

MOST_ROUNDS = 20

Move = Ask[Responses] | Done


class Poll(Algorithm[Responses]):
    state_type = Responses
    pools_answers = takes_rules = takes_whole_sets = True
    most_tasks: ClassVar[int]
    """Whatever the budget. Every step stores and refits all the answers, so this bounds its time and memory."""

    name: Literal["auto"] = "auto"
    most_answers_per_set: int = Field(5, ge=1)

    def start(self, problem: Problem, turn: Turn) -> Move:
        return self.resume(problem, turn, [])

    def resume(self, problem: Problem, turn: Turn, earlier: list[Scored]) -> Move:
        return self.advance(problem, turn, Responses.none(), earlier)

    def advance(self, problem: Problem, turn: Turn, state: Responses, scored: list[Scored]) -> Move:
        rounds, tasks = turn.left
        even_share = math.ceil(tasks / rounds) if rounds > 0 else 0
        return self._move(problem, turn, state.extended(scored), min(even_share, turn.round_tasks))

    def most(self, problem: Problem, left: Effort) -> Effort:
        tasks = min(left.tasks, self.most_tasks, self._possible_tasks(problem))
        return Effort(min(left.rounds, MOST_ROUNDS, tasks), tasks)

    def complete(self, problem: Problem, budget: Budget) -> Budget:
        rounds, tasks = self._usual_effort(problem)
        settled = {"max_rounds": budget.max_rounds or rounds, "max_tasks": budget.max_tasks or tasks}
        return budget.model_copy(update=settled)

    @abstractmethod
    def _move(self, problem: Problem, turn: Turn, answered: Responses, tasks: int) -> Move:
        """Asks for up to this many tasks, and is done if that is none."""

    @abstractmethod
    def _usual_effort(self, problem: Problem) -> Effort: ...

    def _possible_tasks(self, problem: Problem) -> int:
        return self.most_tasks

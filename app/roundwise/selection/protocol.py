"""What an algorithm is: a function from its state and the last answers to the next sets to ask, or a result.

An algorithm always sees the same plain problem: choose k of the items 0..n-1, with 0 < k < n, to maximize
an f with f(∅) = 0. Rules may narrow that choice, and leave its size open; k is then the most, and may be n.
`Run` translates included and withdrawn items, minimizing and the empty set's score into that, spares the oracle
any set that it has scored before, enforces the budget, and scores the final set.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import ConfigDict, Field

from roundwise.selection.asks import ASK_SCORE, AnyAsk
from roundwise.selection.budget import UNLIMITED, Budget, Effort
from roundwise.selection.records import Flags, Ints, Record
from roundwise.selection.rules import Rules
from roundwise.selection.sets import Family, Scored

State = TypeVar("State", bound=Record)

CONFIRMATIONS = 8


@dataclass(frozen=True)
class Problem:
    n: int
    k: int
    noisy: bool = False
    floor: float = -np.inf
    ceiling: float = np.inf
    """`floor` and `ceiling` are the ends of the job's scale, as values of f."""
    sign: int = 1
    origin: float = 0.0
    """The oracle's score where f is 0."""
    rules: Rules | None = None
    """Their first row is on size. Without them, the allowed sets are those of k items."""
    whole_sets: bool = False
    """Whether only allowed sets may be asked. Otherwise a part of one may be too."""
    barred: int = 0
    """Earlier answers may hold this many further items, numbered from n on, which cannot be chosen."""
    shifts: bool = False
    """Whether all the scores of a round may be higher or lower than those of another."""
    ask: AnyAsk = ASK_SCORE

    @property
    def min_k(self) -> int:
        return int(self.rules.least[0]) if self.rules else self.k

    def allows(self, family: Family) -> Flags:
        """For each set, whether it could be the result."""
        return self.rules.allows_each(family) if self.rules else family.sizes() == self.k

    def is_allowed(self, items: Ints) -> bool:
        if (items >= self.n).any():
            return False
        return self.rules.allows(items) if self.rules else len(items) == self.k

    def value_of(self, score: float) -> float:
        """The value of f for a score in the oracle's own units."""
        return self.sign * (score - self.origin)

    def score_of(self, value: float) -> float:
        return self.origin + self.sign * value


@dataclass(frozen=True)
class Turn:
    """What changes from step to step, beside the answers."""

    rng: np.random.Generator
    """Derived from the job's seed and the step's number."""
    left: Effort
    """A step that earlier answers serve costs nothing, so an algorithm must not rely on this alone to end."""
    round_tasks: int = UNLIMITED
    """The most sets that fit in the next round. A step that asks for more takes several rounds."""
    may_diminish: bool = False
    """Whether the answers are exact, and so far agree with diminishing returns, the empty set's score aside."""


class Estimate(Record):
    """The value of a set under noise, with a 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Ask(Generic[State]):
    """The next sets to score. The answers come back in the same order."""

    state: State
    families: list[Family]
    purpose: str
    """What the round is for, in a few words that someone new to the subject understands."""
    guess: Ints
    """The items to return if the job had to end now."""
    estimate: Estimate | None = None
    """The value of `guess`, from an algorithm that pools answers."""


@dataclass(frozen=True)
class Done:
    items: Ints
    estimate: Estimate | None = None


class Algorithm(Record, Generic[State]):
    """The fields are the parameters that a job gives beside the algorithm's `name`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    state_type: ClassVar[type[Record]]
    state_version: ClassVar[int] = 1
    """Raised whenever stored states would no longer load, or would mean something else. Their jobs then `resume`."""
    pools_answers: ClassVar[bool] = False
    """Whether, under noise, every set asked is a new task and comes back as one worker's raw answer."""
    takes_rules: ClassVar[bool] = False
    takes_whole_sets: ClassVar[bool] = False

    name: str
    answers_per_set: int = Field(1, ge=1, le=100, description="In a noisy job, how many answers to average a set.")

    @property
    def confirmations(self) -> int:
        """In a noisy job, how many answers `Run` gets for a set that it values itself, such as the final one."""
        return max(CONFIRMATIONS, self.answers_per_set)

    @abstractmethod
    def start(self, problem: Problem, turn: Turn) -> Ask[State] | Done: ...

    def resume(self, problem: Problem, turn: Turn, earlier: list[Scored]) -> Ask[State] | Done:
        """Starts from answers that it has not asked for. They serve its questions in any case, where they can."""
        return self.start(problem, turn)

    @abstractmethod
    def advance(self, problem: Problem, turn: Turn, state: State, scored: list[Scored]) -> Ask[State] | Done:
        """Must carry on, and still end, whichever of the values are missing."""

    @abstractmethod
    def most(self, problem: Problem, left: Effort) -> Effort:
        """The most rounds and sets that it can ask for, whatever the scores, its final set included."""

    def largest_round(self, problem: Problem) -> int:
        """The most tasks that one step can ask for. A step is built before the budget is held against it."""
        return problem.n * self.answers_per_set

    def resolve(self, problem: Problem) -> "Algorithm[Any]":
        """The algorithm that does the work on this problem. Raises ValueError if the parameters do not fit it."""
        return self

    def remarks(self, problem: Problem) -> list[str]:
        """What the user should know about how these parameters meet this problem."""
        return []

    def complete(self, problem: Problem, budget: Budget) -> Budget:
        """The budget with this algorithm's defaults where the job gives none."""
        return budget

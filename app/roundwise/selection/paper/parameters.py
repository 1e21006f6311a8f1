"""What a job may set, and the two presets that supply the rest."""

import math
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from roundwise.selection.budget import UNLIMITED, Effort
from roundwise.selection.greedy import Greedy
from roundwise.selection.protocol import Algorithm, Problem, State

DEFAULT_DELTA = 0.05
_DERIVED = ("blocks", "samples", "passes", "epoch_share")
_NO_LIMIT = Effort(UNLIMITED, UNLIMITED)


@dataclass(frozen=True)
class Constants:
    """The parameters, worked out for one problem."""

    k: int
    epsilon: float
    r: int
    samples: int
    passes: int
    guess_ratio: float
    infinite_guess: bool = True

    @property
    def block_size(self) -> int:
        return math.ceil(self.k / self.r)

    @property
    def blocks(self) -> int:
        """Rounding the size up can leave fewer than r."""
        return math.ceil(self.k / self.block_size)


class Parameters(Algorithm[State]):
    preset: Literal["practical", "theory"] = Field(
        "practical", description="Fills the parameters that are not given: with small values, or with the proven ones."
    )
    epsilon: float = Field(0.2, ge=0.01, lt=0.5, strict=True, description="ε: how far a block may miss its target.")
    delta: float | None = Field(
        None, ge=1e-12, lt=1, strict=True, description=f"δ: the chance that theory fails; {DEFAULT_DELTA} if not given."
    )
    blocks: int | None = Field(None, ge=1, le=10**6, strict=True, description="r: in how many blocks to add the items.")
    samples: int | None = Field(None, ge=1, le=10**9, strict=True, description="m: the random blocks in an estimate.")
    passes: int | None = Field(None, ge=1, le=10**4, strict=True, description="The most times in a row to discard.")
    optimum: float | None = Field(None, strict=True, description="The best score, if known, in place of guessing it.")
    infinite_guess: bool = Field(
        True, strict=True, description="Beside the paper's guesses of the best score, one that always filters."
    )

    @model_validator(mode="after")
    def _check_delta(self) -> Self:
        if self.delta is not None and (self.preset != "theory" or self.samples):
            raise ValueError(f'delta is {self.delta}, but it only serves to derive samples under "preset": "theory"')
        return self

    def constants(self, problem: Problem) -> Constants:
        return self._theory(problem) if self.preset == "theory" else self._practical(problem)

    def _practical(self, problem: Problem) -> Constants:
        r = self.blocks or max(5, round(math.log2(problem.n) / 2))
        # Every second guess of the paper's: neighbours find much the same sets, and each costs its own tasks.
        guess_ratio = (1 + self.epsilon) ** 2
        return Constants(
            problem.k, self.epsilon, r, self.samples or 3, self.passes or 2, guess_ratio, self.infinite_guess
        )

    def _theory(self, problem: Problem) -> Constants:
        n, k, epsilon = problem.n, problem.k, self.epsilon
        passes = math.log(n, 1 + epsilon / 3)
        r = self.blocks or math.ceil(20 / epsilon * passes)
        # The lemmas allow an estimate to miss by ε/20 of its threshold. As a share of OPT, this is the least that can
        # be while the gap is still v*/e or more. Hoeffding's bound then has to hold for every estimate of every round.
        error = epsilon / 20 * (1 - epsilon) * (1 - epsilon / 20) / (math.e * (k + r))
        estimates = (n + 1) * r * (passes + 2)
        samples = self.samples or hoeffding_samples(error, (self.delta or DEFAULT_DELTA) / estimates)
        guess_ratio = 1 / (1 - epsilon / 20)
        return Constants(k, epsilon, r, samples, self.passes or math.ceil(passes), guess_ratio, self.infinite_guess)

    def resolve(self, problem: Problem) -> Algorithm[Any]:
        if self.optimum is not None and not 0 < problem.value_of(self.optimum) <= problem.ceiling:
            raise ValueError(
                f"optimum is {self.optimum}, but it must beat the empty set's score of {problem.origin} "
                "and lie within the scale"
            )
        return Greedy(answers_per_set=self.answers_per_set) if self._leaves_it_to_greedy(problem) else self

    def remarks(self, problem: Problem) -> list[str]:
        if self._leaves_it_to_greedy(problem):
            return [
                f"The theory preset calls for {self.constants(problem).r:,} blocks, and there are only {problem.k:,} "
                "items to choose. Greedy runs in its place: it keeps the same promises of value and rounds."
            ]
        if self.preset == "theory" and (overrides := [name for name in _DERIVED if getattr(self, name, None)]):
            return [f"The theory preset's guarantee is not proven with your own {' and '.join(overrides)}."]
        if self.preset == "practical" and problem.k < (rounds := self.most(problem, _NO_LIMIT).rounds):
            return [f"With so few items to choose, this can take {rounds} rounds where greedy takes {problem.k}."]
        return []

    def _leaves_it_to_greedy(self, problem: Problem) -> bool:
        return self.preset == "theory" and problem.k <= self.constants(problem).r


def hoeffding_samples(error: float, failure: float) -> int:
    """How many values in [0, 1] put their mean within `error` of its expectation, but for a chance of `failure`."""
    return math.ceil(math.log(2 / failure) / (2 * error**2))

"""Amortized-Filtering: 1 − 1/e − ε of the optimum in O(log n) rounds.

S ← ∅
for 20/ε epochs:
    X ← N, T ← ∅
    while f_S(T) < (ε/20) (v* − f(S)) and |S ∪ T| < k:
        X ← Filter(X, S ∪ T, r)
        T ← T ∪ R, where R ~ U(X)
    S ← S ∪ T
return S
"""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from roundwise.selection.paper.attempt import Attempt
from roundwise.selection.paper.estimates import Estimates
from roundwise.selection.paper.filter import filter_pass
from roundwise.selection.paper.lockstep import Attempts, Lockstep
from roundwise.selection.paper.parameters import Constants
from roundwise.selection.protocol import Problem

PRACTICAL_EPOCH_SHARE = 0.5
"""With few blocks, a single one would end an epoch of ε/20, and nothing would be amortized."""


class EpochAttempt(Attempt):
    """Here `chosen` is S ∪ T."""

    epoch: int = 1
    epoch_start_value: float = 0.0
    """f(S)"""


class AmortizedFiltering(Lockstep[EpochAttempt]):
    """Adds items in blocks, and draws several blocks from the survivors of one sifting."""

    state_type = Attempts[EpochAttempt]

    name: Literal["amortized-filtering"] = "amortized-filtering"
    epoch_share: float | None = Field(
        None, ge=1e-4, le=1, strict=True, description="The share of the gap to close before discarded items return."
    )

    def begin(self, guess: float, problem: Problem) -> EpochAttempt:
        return EpochAttempt(guess=guess, candidates=np.arange(problem.n))

    def step(self, attempt: EpochAttempt, estimates: Estimates, problem: Problem, constants: Constants) -> None:
        if filter_pass(attempt, estimates, constants):
            return
        attempt.add(*estimates.best())
        start = attempt.epoch_start_value
        if attempt.value - start >= self._share * (attempt.guess - start) or len(attempt.candidates) == 0:
            self._begin_epoch(attempt, problem, constants)

    def _begin_epoch(self, attempt: EpochAttempt, problem: Problem, constants: Constants) -> None:
        attempt.epoch, attempt.epoch_start_value = attempt.epoch + 1, attempt.value
        attempt.restore_candidates(problem.n)
        if attempt.epoch > self._epochs(constants):
            attempt.passes = constants.passes  # The value is reached; what is left is to make up k items.

    def most_steps(self, constants: Constants) -> int:
        """Each epoch has its passes, and may end with a short block."""
        return constants.blocks + self._epochs(constants) * (constants.passes + 1)

    @property
    def _share(self) -> float:
        return self.epoch_share or (self.epsilon / 20 if self.preset == "theory" else PRACTICAL_EPOCH_SHARE)

    def _epochs(self, constants: Constants) -> int:
        """Theory stops filtering once its bound is met. In practice, every block is worth filtering for."""
        return min(constants.blocks, math.ceil(1 / self._share)) if self.preset == "theory" else constants.blocks

"""Iterative-Filtering: 1 − 1/e − ε of the optimum in O(log² n) rounds, given OPT and exact expectations.

S ← ∅
for r iterations:
    X ← Filter(N, S, r)
    S ← S ∪ R, where R ~ U(X)
return S
"""

from typing import Literal

import numpy as np

from roundwise.selection.paper.attempt import Attempt
from roundwise.selection.paper.estimates import Estimates
from roundwise.selection.paper.filter import filter_pass
from roundwise.selection.paper.lockstep import Attempts, Lockstep
from roundwise.selection.paper.parameters import Constants
from roundwise.selection.protocol import Problem


class IterativeFiltering(Lockstep[Attempt]):
    """Adds items in blocks, and sifts all the items anew for each block."""

    state_type = Attempts[Attempt]

    name: Literal["iterative-filtering"] = "iterative-filtering"

    def begin(self, guess: float, problem: Problem) -> Attempt:
        return Attempt(guess=guess, candidates=np.arange(problem.n))

    def step(self, attempt: Attempt, estimates: Estimates, problem: Problem, constants: Constants) -> None:
        if filter_pass(attempt, estimates, constants):
            return
        attempt.add(*estimates.best())
        attempt.restore_candidates(problem.n)

    def remarks(self, problem: Problem) -> list[str]:
        if self.preset == "theory" and not self._leaves_it_to_greedy(problem):
            return ["The paper proves iterative-filtering only with exact expectations, and this job samples them."]
        return super().remarks(problem)

    def most_steps(self, constants: Constants) -> int:
        return constants.blocks * (constants.passes + 1)

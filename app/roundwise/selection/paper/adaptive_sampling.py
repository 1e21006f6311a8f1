"""Adaptive-Sampling (Balkanski and Singer 2018): the earlier algorithm, which aims at 1/3 of the optimum.

The paper only outlines it, so this is a reconstruction.

S ← ∅, X ← N
while |S| < k and |S ∪ X| > k:
    if the best sampled block, or else the block of the best marginals, gains v* / 3r:
        S ← S ∪ that block                                        (Up-Sampling)
    else:
        X ← X ∖ {a : E[f_{S ∪ R ∖ a}(a)] < (1 + ε) v* / 3k}       (Down-Sampling)
return S if it has k items, else S ∪ X
"""

from typing import Literal

import numpy as np

from roundwise.selection.paper.attempt import Attempt, Subset
from roundwise.selection.paper.estimates import Estimates, Sample
from roundwise.selection.paper.lockstep import Attempts, Lockstep
from roundwise.selection.paper.parameters import Constants
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Record


class Trial(Record):
    """The block of the best marginals, which takes a round to score, and what becomes of X if it falls short."""

    block: Subset
    survivors: Subset


class SamplingAttempt(Attempt):
    trial: Trial | None = None

    def sample(self, constants: Constants) -> Sample:
        if self.trial or self.takes_all(constants):
            block = self.trial.block if self.trial else self.candidates
            return Sample(self.chosen, block, len(block), samples=1, may_discard=False)
        return super().sample(constants)

    def takes_all(self, constants: Constants) -> bool:
        return len(self.chosen) + len(self.candidates) == constants.k


class AdaptiveSampling(Lockstep[SamplingAttempt]):
    """Adds a good block or discards weak items for good. A baseline."""

    state_type = Attempts[SamplingAttempt]

    name: Literal["adaptive-sampling"] = "adaptive-sampling"

    def begin(self, guess: float, problem: Problem) -> SamplingAttempt:
        return SamplingAttempt(guess=guess, candidates=np.arange(problem.n))

    def step(self, attempt: SamplingAttempt, estimates: Estimates, problem: Problem, constants: Constants) -> None:
        (block, value), target = estimates.best(), attempt.guess / (3 * constants.k)
        trial, attempt.trial = attempt.trial, None
        if value - attempt.value >= len(block) * target or attempt.takes_all(constants):
            attempt.add(block, value)
        elif trial:
            attempt.keep(trial.survivors)
        else:
            marginals, missing = estimates.marginals, constants.k - len(attempt.chosen)
            attempt.trial = Trial(
                block=attempt.best_candidates(marginals, len(block)),
                survivors=attempt.survivors(constants, marginals, (1 + constants.epsilon) * target, needed=missing),
            )

    def most_steps(self, constants: Constants) -> int:
        return 2 * (constants.blocks + constants.passes)

"""The Full algorithm: one attempt for each guess of the optimum, all in the same rounds.

query f(a) for every item a
for each guess v*, in parallel: run the algorithm with v* for OPT
return the best of their sets
"""

import math
from abc import abstractmethod
from collections.abc import Hashable
from typing import Generic, TypeVar

import numpy as np

from roundwise.selection.budget import Effort
from roundwise.selection.paper.attempt import Attempt
from roundwise.selection.paper.estimates import Estimates, Sample, count_blocks
from roundwise.selection.paper.guesses import count_guesses, guesses
from roundwise.selection.paper.parameters import Constants, Parameters
from roundwise.selection.protocol import Ask, Done, Problem, Turn
from roundwise.selection.ranking import filled
from roundwise.selection.records import NO_ITEMS, Floats, Record
from roundwise.selection.sets import Family, Scored

A = TypeVar("A", bound=Attempt)


class Attempts(Record, Generic[A]):
    attempts: list[A]
    """Empty while the singletons are out."""
    gains: Floats
    """Each item's latest gain in the leading attempt, which fills the set if the job ends early."""


class Lockstep(Parameters[Attempts[A]]):
    """A subclass says what one attempt does with one round's estimates."""

    @abstractmethod
    def begin(self, guess: float, problem: Problem) -> A: ...

    @abstractmethod
    def step(self, attempt: A, estimates: Estimates, problem: Problem, constants: Constants) -> None: ...

    @abstractmethod
    def most_steps(self, constants: Constants) -> int:
        """The most that an attempt takes to reach k items."""

    def start(self, problem: Problem, turn: Turn) -> Ask[Attempts[A]] | Done:
        state: Attempts[A] = Attempts(attempts=[], gains=np.full(problem.n, np.nan))
        if self.optimum is None:
            singletons = Family.plus(NO_ITEMS, np.arange(problem.n))
            return Ask(state, [singletons], purpose="Score each item on its own", guess=np.arange(problem.k))
        state.attempts = [self.begin(problem.value_of(self.optimum), problem)]
        return _ask(state, self.constants(problem), turn)

    def advance(
        self, problem: Problem, turn: Turn, state: Attempts[A], scored: list[Scored]
    ) -> Ask[Attempts[A]] | Done:
        constants = self.constants(problem)
        if not state.attempts:
            state.gains = scored[0].values
            state.attempts = [self.begin(guess, problem) for guess in guesses(state.gains, constants)]
            return _ask(state, constants, turn)
        if self.optimum is not None:
            # What the included items are worth is not known until the first answers.
            state.attempts[0].guess = problem.value_of(self.optimum)
        answers, leader = iter(scored), _best(_unfinished(state, constants))
        for sample, attempts in _shared_samples(state, constants):
            estimates = sample.read(answers)
            for attempt in attempts:
                if attempt is leader:
                    measured = ~np.isnan(estimates.marginals)
                    state.gains[sample.candidates[measured]] = estimates.marginals[measured]
                attempt.note(estimates.chosen_value)
                self.step(attempt, estimates, problem, constants)
        state.attempts = _still_needed(state.attempts)
        return _ask(state, constants, turn)

    def most(self, problem: Problem, left: Effort) -> Effort:
        steps = self.most_steps(self.constants(problem))
        rounds, sets = (1, problem.n) if self.optimum is None else (0, 0)
        # The final set takes a round of its own if its answer went missing.
        return Effort(rounds + steps + 1, sets + min(steps, left.rounds) * self._most_sets_a_step(problem) + 1)

    def largest_round(self, problem: Problem) -> int:
        """The most tasks that one round can hold."""
        return self._most_sets_a_step(problem) * self.answers_per_set

    def _most_sets_a_step(self, problem: Problem) -> int:
        constants = self.constants(problem)
        attempts = count_guesses(problem.k, constants) if self.optimum is None else 1
        # Short blocks are the more numerous once a block is over half of the items.
        blocks = count_blocks(problem.n, min(constants.block_size, problem.n // 2), at_most=constants.samples)
        return attempts * (1 + blocks * (1 + problem.n))


def _ask(state: Attempts[A], constants: Constants, turn: Turn) -> Ask[Attempts[A]] | Done:
    if not (unfinished := _unfinished(state, constants)):
        return Done(_best(state.attempts).chosen)
    samples = [sample for sample, _ in _shared_samples(state, constants)]
    work = "Try random groups and weed out weak items" if any(s.has_marginals for s in samples) else "Score the groups"
    return Ask(
        state,
        [family for sample in samples for family in sample.ask(turn.rng)],
        purpose=f"{work} ({min(len(attempt.chosen) for attempt in unfinished)} of {constants.k} chosen)",
        guess=filled(_best(unfinished).chosen, constants.k, state.gains),
    )


def _shared_samples(state: Attempts[A], constants: Constants) -> list[tuple[Sample, list[A]]]:
    """Attempts that have made the same choices so far share one sample, and its cost."""
    groups: dict[Hashable, tuple[Sample, list[A]]] = {}
    for attempt in _unfinished(state, constants):
        sample = attempt.sample(constants)
        groups.setdefault(sample.key, (sample, []))[1].append(attempt)
    return list(groups.values())


def _still_needed(attempts: list[A]) -> list[A]:
    """An attempt promises 1 − 1/e of its guess. Once the best one has that much, it keeps the promise instead."""
    best = _best(attempts)
    return [attempt for attempt in attempts if attempt is best or best.value < (1 - 1 / math.e) * attempt.guess]


def _unfinished(state: Attempts[A], constants: Constants) -> list[A]:
    return [attempt for attempt in state.attempts if len(attempt.chosen) < constants.k]


def _best(attempts: list[A]) -> A:
    return max(attempts, key=lambda attempt: attempt.value)

"""A job as selection sees it, and its translation into the plain problem that algorithms solve."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from roundwise.selection.budget import Budget, Effort
from roundwise.selection.protocol import Algorithm, Problem
from roundwise.selection.ranking import outside
from roundwise.selection.records import Ints
from roundwise.selection.rules import Rules
from roundwise.selection.sets import Change, Family


@dataclass(frozen=True)
class Gold:
    """A set whose score is known, asked `answers` times in all to check on the workers."""

    items: Sequence[int]
    answers: int


@dataclass(frozen=True)
class Setup:
    n: int
    k: int
    algorithm: Algorithm[Any]
    budget: Budget = field(default_factory=Budget)
    seed: int = 0
    noisy: bool = False
    minimize: bool = False
    empty_value: float | None = 0.0
    """None if nobody knows it."""
    scale: tuple[float, float] | None = None
    include: Sequence[int] = ()
    gold: Sequence[Gold] = ()
    whole_sets: bool = False
    rules: Rules | None = None
    """Over all n items, without the one on size. Some set must meet them, the included items in it."""
    min_k: int | None = None
    """The fewest items, if that is not k. Where there is no most, k is n."""

    @cached_property
    def free(self) -> Ints:
        """The job's number for each of the algorithm's items."""
        return outside(self.n, np.asarray(self.include, dtype=int))

    @cached_property
    def solver(self) -> Algorithm[Any]:
        return self.algorithm if self.is_forced else self.algorithm.resolve(self.problem())

    @cached_property
    def limits(self) -> Budget:
        """The budget, with the algorithm's defaults."""
        return self.budget if self.is_forced else self.solver.complete(self.problem(), self.budget)

    @property
    def is_forced(self) -> bool:
        """Whether there is only one set to choose."""
        return self.k in (self.n, len(self.include))

    @property
    def final_tasks(self) -> int:
        return self.algorithm.confirmations if self.noisy else 1

    @property
    def origin_tasks(self) -> int:
        """What it costs to learn the score of the included items alone."""
        return self.final_tasks if self.include else 0

    @property
    def empty_score(self) -> float:
        return self.empty_value or 0.0

    def problem(self, origin: float | None = None) -> Problem:
        """`origin` is the score of the included items alone.

        The empty set's score can stand in for it: that lowers f(∅) only, which leaves f monotone and submodular.
        """
        sign, origin = -1 if self.minimize else 1, self.empty_score if origin is None else origin
        floor, ceiling = sorted(sign * (end - origin) for end in self.scale or (-np.inf, np.inf))
        return Problem(len(self.free), self.k - len(self.include), self.noisy, floor, ceiling, sign, origin)

    def lift(self, items: Ints) -> Ints:
        """One of the algorithm's sets, as the oracle is to see it."""
        return np.concatenate([np.asarray(self.include, dtype=int), self.free[items]])

    def lift_family(self, family: Family) -> Family:
        args = family.args + len(self.include) if family.change is Change.PREFIX else self.free[family.args]
        return Family(base=self.lift(family.base), change=family.change, args=args)

    def allowance(self, left: Effort, set_aside: int) -> Effort:
        """What is left for the algorithm, counted in its sets."""
        return Effort(left.rounds, max(left.tasks - set_aside, 0) // self.algorithm.answers_per_set)

    def most(self) -> Effort:
        """The most that the job can spend, even if a round is closed unanswered and the final set needs another."""
        rounds, tasks = self.most_if_answered()
        if not self.is_forced and not self.noisy:
            rounds, tasks = rounds + 1, tasks + self.final_tasks
        return self.limits.cap(Effort(rounds, tasks))

    def most_if_answered(self) -> Effort:
        """The most that the job can spend when no round is closed early."""
        limit = self.limits.left(Effort(0, 0))
        gold = sum(gold.answers for gold in self.gold)
        if self.is_forced:
            return self.limits.cap(Effort(1, self.final_tasks))
        rounds, sets = self.solver.most(self.problem(), self.allowance(limit, self.origin_tasks + gold))
        tasks = sets * self.algorithm.answers_per_set + self.origin_tasks + gold
        if self.noisy and not self.solver.pools_answers:
            rounds, tasks = rounds + 1, tasks + self.final_tasks
        return self.limits.cap(Effort(rounds, tasks))

"""A job as selection sees it, and its translation into the plain problem that algorithms solve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from roundwise.selection.asks import ASK_SCORE, AnyAsk
from roundwise.selection.budget import UNLIMITED, Budget, Effort
from roundwise.selection.protocol import Algorithm, Problem
from roundwise.selection.ranking import outside
from roundwise.selection.records import Ints
from roundwise.selection.rules import Rules
from roundwise.selection.rules.solver import allowed_set, highest_sum
from roundwise.selection.sets import Family

_CHALLENGES, _CHALLENGE_SHARE = 32, 0.1
_NOTABLE_SHARE = 0.25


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
    withdrawn: Sequence[int] = ()
    controls: Sequence[Sequence[int]] = ()
    """Sets that are asked in every round, as often as any other. The empty set may be one."""
    shifts: bool = False
    """Whether all the scores of a round may be off together, as a plate's are. Controls imply it."""
    ask: AnyAsk = ASK_SCORE
    """Any other needs `auto` and `noisy`, and takes items that must be included only as a rule."""

    # The problem

    @cached_property
    def free(self) -> Ints:
        """The job's number for each of the algorithm's items: those that are open to choice."""
        free = outside(self.n, np.array([*self.include, *self.withdrawn], dtype=int))
        if self.rules and self.rules.allow_parts:
            return np.extract(self.rules.fit_beside(self.include)[free], free)
        return free

    def problem(self, origin: float | None = None) -> Problem:
        """`origin` is the score of the included items alone.

        The empty set's score can stand in for it: that lowers f(∅) only, which leaves f monotone and submodular.
        """
        sign, origin = -1 if self.minimize else 1, self.empty_score if origin is None else origin
        floor, ceiling = sorted(sign * (end - origin) for end in self.scale or (-np.inf, np.inf))
        return replace(self._choice, floor=floor, ceiling=ceiling, sign=sign, origin=origin, ask=self.ask)

    @cached_property
    def _choice(self) -> Problem:
        n, k, rules = len(self.free), self.k - len(self.include), None
        if self.rules or self._fewest < k:
            k = min(k, n)
            if k:
                rules = self._rules_for(max(self._fewest, 1), k)
                most = highest_sum(rules, np.ones(n))
                k = min(k, math.floor(most + 1e-6)) if math.isfinite(most) else 0
            rules = self._rules_for(max(self._fewest, 1), k) if k else None
        whole_sets = self.whole_sets or bool(self.rules and not self.rules.allow_parts)
        shifts = self.shifts or bool(self.controls)
        return Problem(n, k, self.noisy, rules=rules, whole_sets=whole_sets, barred=self.n - n, shifts=shifts)

    def _rules_for(self, fewest: int, most: int) -> Rules:
        on_size = Rules.on_size(len(self.free), fewest, most)
        return on_size & self.rules.among(self.free, self.include) if self.rules else on_size

    @property
    def _fewest(self) -> int:
        return (self.min_k or self.k) - len(self.include)

    @property
    def is_possible(self) -> bool:
        """Whether the withdrawn items leave an allowed set."""
        if set(self.include) & set(self.withdrawn) or self._fewest > len(self.free):
            return False
        if rules := self._choice.rules:
            return allowed_set(rules) is not None
        return not self.rules or (self._fewest <= 0 and self.rules.allows(self.include))

    @property
    def is_forced(self) -> bool:
        """Whether there is only one set to choose, and only its score is wanted."""
        return self.ask == ASK_SCORE and (self._choice.k == 0 or self._choice.min_k >= self._choice.n)

    @property
    def empty_score(self) -> float:
        return self.empty_value or 0.0

    def lift(self, items: Ints) -> Ints:
        """One of the algorithm's sets, as the oracle is to see it."""
        return np.concatenate([np.asarray(self.include, dtype=int), self.free[items]])

    def lift_family(self, family: Family) -> Family:
        args = family.args + len(self.include) if family.change.takes_length else self.free[family.args]
        return Family(base=self.lift(family.base), change=family.change, args=args)

    # The algorithm

    @cached_property
    def solver(self) -> Algorithm[Any]:
        """Raises ValueError if the algorithm cannot do this job."""
        algorithm, problem = self.algorithm, self.problem()
        if self.ask != ASK_SCORE:
            return algorithm.resolve(problem)
        if (self.rules or problem.rules) and not algorithm.takes_rules:
            raise ValueError(f"{algorithm.name} takes no rules, since its method rests on any k items being allowed")
        if problem.whole_sets and not algorithm.takes_whole_sets:
            cause = "whole_sets" if self.whole_sets else "a max on a sum with negative numbers"
            raise ValueError(f"{algorithm.name} asks about parts of sets, which {cause} rules out; auto does not")
        if self.controls and not (self.noisy and algorithm.pools_answers):
            raise ValueError("only auto makes use of controls, and only in a noisy job")
        return algorithm if self.is_forced else algorithm.resolve(problem)

    @property
    def pools_answers(self) -> bool:
        return self.noisy and self.solver.pools_answers

    def remarks(self) -> list[str]:
        """What the owner should know before anything is asked."""
        if self.is_forced:
            return []
        algorithm = self.solver if self.pools_answers else self.algorithm
        remarks, tasks = algorithm.remarks(self.problem()), self.most_if_answered().tasks
        if self.gold_tasks > _NOTABLE_SHARE * tasks:
            remarks.append(f"Gold takes {self.gold_tasks:,} of the {tasks:,} tasks, and only checks on the workers.")
        return remarks

    # Spending

    @cached_property
    def limits(self) -> Budget:
        """The budget, with the algorithm's defaults. Raises ValueError if it leaves the algorithm nothing."""
        solver = self.solver
        if self.is_forced:
            return self.budget
        limits = solver.complete(self.problem(), self.budget)
        if limits.round_tasks < self.control_tasks + self.algorithm.answers_per_set:
            raise ValueError(f"a round of {limits.round_tasks} tasks has no room beside its controls and repeats")
        return limits

    def left(self, spent: Effort) -> Effort:
        """The gate on spending: what both the budget and the plan leave."""
        return Effort(self._plan.rounds - spent.rounds, self._plan.tasks - spent.tasks)

    @cached_property
    def _plan(self) -> Effort:
        return (replace(self, withdrawn=()) if self.withdrawn else self).most()

    @property
    def final_tasks(self) -> int:
        return min(self.algorithm.confirmations, self.budget.round_tasks) if self.noisy else 1

    @property
    def origin_tasks(self) -> int:
        """What it costs to learn the score of the included items alone."""
        return self.final_tasks if self.include and not self._choice.whole_sets else 0

    @property
    def gold_tasks(self) -> int:
        """Whatever is asked for, it never takes more than half of the budget."""
        return min(sum(gold.answers for gold in self.gold), (self.limits.max_tasks or UNLIMITED) // 2)

    @property
    def control_tasks(self) -> int:
        """In each round."""
        return len(self.controls) * self.algorithm.answers_per_set

    @cached_property
    def challenge_tasks(self) -> int:
        """Blind sets that may refute a proof before the job ends on it. A small job had better just run to its end."""
        is_worth_it = not self.noisy and _CHALLENGE_SHARE * self.most_if_answered().tasks >= _CHALLENGES
        return _CHALLENGES if is_worth_it else 0

    def allowance(self, left: Effort, set_aside: int) -> Effort:
        """What is left for the algorithm, counted in its sets."""
        return Effort(left.rounds, max(left.tasks - set_aside, 0) // self.algorithm.answers_per_set)

    def most(self) -> Effort:
        """The most that the job can spend, even if a proof is challenged and the final set needs another round."""
        rounds, tasks = self.most_if_answered()
        if not self.is_forced and not self.noisy:
            rounds, tasks = rounds + 1, tasks + self.final_tasks + self.challenge_tasks
        return self.limits.cap(Effort(rounds, tasks))

    def most_if_answered(self) -> Effort:
        """The most that the job can spend when no round is closed early and nothing seems proven."""
        limits = self.limits
        if self.is_forced:
            return limits.cap(Effort(1, self.final_tasks))
        set_aside = self.origin_tasks + self.gold_tasks
        rounds, sets = self.solver.most(self.problem(), self.allowance(limits.left(Effort(0, 0)), set_aside))
        tasks = sets * self.algorithm.answers_per_set + set_aside + rounds * self.control_tasks
        if self.noisy and not self.pools_answers:
            rounds, tasks = rounds + 1, tasks + self.final_tasks
        if limits.max_tasks_per_round:
            # A step that does not fit in one round takes several.
            rounds += tasks // limits.max_tasks_per_round
        return limits.cap(Effort(rounds, tasks))

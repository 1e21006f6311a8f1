"""From an algorithm's sets to the oracle's questions: included items, repeats, gold and controls are added here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roundwise.selection.budget import Effort
from roundwise.selection.keys import Lanes, set_hashes
from roundwise.selection.protocol import Turn
from roundwise.selection.questions import Questions
from roundwise.selection.sets import Family
from roundwise.selection.setup import Gold, Setup
from roundwise.selection.state import RunState

_GOLD_ROUNDS = 5
"""Gold sets are spread over this many of the first rounds."""
_RARE_LOSSES = 0.02
"""The share of additions that may lower the score and be put down to rounding."""


@dataclass(frozen=True)
class Asker:
    setup: Setup
    state: RunState
    hashes: Lanes

    def turn(self, rng: np.random.Generator, left: Effort) -> Turn:
        """What the algorithm may spend, beside what is asked on top of its sets."""
        setup, done = self.setup, self.state.gold_rounds
        origin = setup.origin_tasks if self._lacks_origin else 0
        gold_left = sum(self._gold_asked(gold, _GOLD_ROUNDS) - self._gold_asked(gold, done) for gold in setup.gold)
        rounds = min(left.rounds, math.ceil(left.tasks / min(setup.limits.round_tasks, left.tasks or 1)))
        controls = setup.control_tasks * (rounds if setup.limits.max_tasks_per_round else left.rounds)
        on_top = origin + sum(map(self._gold_now, setup.gold)) + setup.control_tasks
        round_sets = max((setup.limits.round_tasks - on_top) // setup.algorithm.answers_per_set, 1)
        allowance = setup.allowance(left, origin + gold_left + min(controls, left.tasks // 2))
        return Turn(rng, allowance, round_sets, self._may_diminish)

    def for_step(self, families: list[Family]) -> list[Questions]:
        """In the order that `RunState.questions` describes."""
        setup, times = self.setup, self.setup.algorithm.answers_per_set
        parts = [self._repeated(setup.lift_family(family)) for family in families]
        if setup.origin_tasks and self._lacks_origin:
            parts.append(self._afresh(Family.whole(setup.include, setup.origin_tasks)))
        gold = [(gold.items, self._gold_now(gold)) for gold in setup.gold if self._is_available(gold.items)]
        parts += [self._afresh(Family.whole(items, count)) for items, count in gold if count]
        self.state.gold_rounds += 1
        controls = [(number, items) for number, items in enumerate(setup.controls) if self._is_available(items)]
        return parts + [self._afresh(Family.whole(items, times), control=number) for number, items in controls]

    def for_final_sets(self, finals: list[Family]) -> list[Questions]:
        return [self._afresh(self.setup.lift_family(final)) for final in finals]

    @property
    def _may_diminish(self) -> bool:
        """A wrong or missing empty_value spoils the certificate, and must not spoil the search as well."""
        contradiction, trend = self.state.certificate.contradiction, self.state.trend
        if self.setup.noisy or (contradiction and all(len(each.items) for each in contradiction.sets)):
            return False
        is_certified = self.setup.empty_value is not None and not contradiction
        return is_certified or trend.losses <= _RARE_LOSSES * trend.additions

    @property
    def _lacks_origin(self) -> bool:
        return self.state.origin is None and self.state.step <= 1

    def _is_available(self, items: Sequence[int]) -> bool:
        return set(items).isdisjoint(self.setup.withdrawn)

    def _repeated(self, family: Family) -> Questions:
        times = self.setup.algorithm.answers_per_set
        if self.setup.pools_answers:
            return self._afresh(family.repeated(times))
        return Questions(family=family.repeated(times), repeats=np.tile(np.arange(times), len(family)))

    def _afresh(self, family: Family, control: int | None = None) -> Questions:
        """In a noisy job, questions that no earlier answer of this job serves."""
        repeats = np.zeros(len(family), dtype=int)
        if self.setup.noisy:
            first = 0 if self.setup.pools_answers else self.setup.algorithm.answers_per_set
            for position, name in enumerate(set_hashes(family, self.hashes)[:, 0].tolist()):
                times = self.state.times_asked.get(name, 0)
                repeats[position], self.state.times_asked[name] = first + times, times + 1
        return Questions(family=family, repeats=repeats, control=control)

    def _gold_now(self, gold: Gold) -> int:
        return self._gold_asked(gold, self.state.gold_rounds + 1) - self._gold_asked(gold, self.state.gold_rounds)

    def _gold_asked(self, gold: Gold, rounds: int) -> int:
        setup = self.setup
        answers = gold.answers * setup.gold_tasks // sum(each.answers for each in setup.gold)
        return min(answers, rounds * math.ceil(answers / min(_GOLD_ROUNDS, setup.limits.max_rounds or _GOLD_ROUNDS)))

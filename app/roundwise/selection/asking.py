"""From an algorithm's sets to the oracle's questions: included items, repeats and gold sets are added here."""

import math
from dataclasses import dataclass

import numpy as np

from roundwise.selection.keys import Lanes, set_hashes
from roundwise.selection.questions import Questions
from roundwise.selection.sets import Family
from roundwise.selection.setup import Gold, Setup
from roundwise.selection.state import RunState

_GOLD_ROUNDS = 5
"""Gold sets are spread over this many of the first rounds."""


@dataclass(frozen=True)
class Asker:
    setup: Setup
    state: RunState
    hashes: Lanes

    def for_step(self, families: list[Family], is_first: bool) -> list[Questions]:
        """In the order that `RunState.questions` describes."""
        setup = self.setup
        parts = [self._repeated(setup.lift_family(family)) for family in families]
        if setup.include and is_first:
            parts.append(self._afresh(Family.whole(setup.include, setup.origin_tasks)))
        return parts + self._next_gold()

    def for_final_set(self, final: Family) -> list[Questions]:
        return [self._afresh(self.setup.lift_family(final))]

    def gold_left(self) -> int:
        return sum(gold.answers - self._gold_asked(gold, self.state.gold_rounds) for gold in self.setup.gold)

    def _repeated(self, family: Family) -> Questions:
        if self.setup.solver.pools_answers:
            return self._afresh(family)
        times = self.setup.algorithm.answers_per_set
        repeated = Family(base=family.base, change=family.change, args=np.repeat(family.args, times))
        return Questions(family=repeated, repeats=np.tile(np.arange(times), len(family)))

    def _afresh(self, family: Family) -> Questions:
        """In a noisy job, questions that no earlier answer of this job serves."""
        repeats = np.zeros(len(family), dtype=int)
        if self.setup.noisy:
            first = 0 if self.setup.solver.pools_answers else self.setup.algorithm.answers_per_set
            for position, name in enumerate(set_hashes(family, self.hashes)[:, 0].tolist()):
                times = self.state.times_asked.get(name, 0)
                repeats[position], self.state.times_asked[name] = first + times, times + 1
        return Questions(family=family, repeats=repeats)

    def _next_gold(self) -> list[Questions]:
        done = self.state.gold_rounds
        self.state.gold_rounds += 1
        return [
            self._afresh(Family.whole(gold.items, times))
            for gold in self.setup.gold
            if (times := self._gold_asked(gold, done + 1) - self._gold_asked(gold, done))
        ]

    def _gold_asked(self, gold: Gold, rounds: int) -> int:
        spread = min(_GOLD_ROUNDS, self.setup.limits.max_rounds or _GOLD_ROUNDS)
        return min(gold.answers, rounds * math.ceil(gold.answers / spread))

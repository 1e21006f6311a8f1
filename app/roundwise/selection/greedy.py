"""Greedy (Nemhauser, Wolsey and Fisher 1978): the baseline, which takes k rounds.

S ← ∅
k times: ask S ∪ {a} for every a ∉ S, and add the best a
"""

from typing import Literal

import numpy as np

from roundwise.selection.budget import Effort
from roundwise.selection.protocol import Algorithm, Ask, Done, Problem, Turn
from roundwise.selection.ranking import filled, outside, ranked
from roundwise.selection.records import NO_ITEMS, Floats, Ints, Record
from roundwise.selection.sets import Family, Scored


class GreedyState(Record):
    chosen: Ints
    value: float
    """NaN if the answer never came."""
    gains: Floats
    """Each item's latest gain, which fills the set if the job ends early."""


class Greedy(Algorithm[GreedyState]):
    """Adds the best item, one a round."""

    state_type = GreedyState

    name: Literal["greedy"] = "greedy"

    def start(self, problem: Problem, turn: Turn) -> Ask[GreedyState]:
        return _ask_every_addition(problem, GreedyState(chosen=NO_ITEMS, value=0, gains=np.full(problem.n, np.nan)))

    def advance(
        self, problem: Problem, turn: Turn, state: GreedyState, scored: list[Scored]
    ) -> Ask[GreedyState] | Done:
        candidates, values = scored[0].family.args, scored[0].values
        gains = values - state.value
        state.gains[candidates] = np.where(np.isnan(gains), state.gains[candidates], gains)
        best = ranked(state.gains[candidates] if np.isnan(values).all() else values)[0]
        state.chosen, state.value = np.append(state.chosen, candidates[best]), float(values[best])
        return Done(state.chosen) if len(state.chosen) == problem.k else _ask_every_addition(problem, state)

    def most(self, problem: Problem, left: Effort) -> Effort:
        n, k = problem.n, problem.k
        return Effort(k, k * n - k * (k - 1) // 2)


def _ask_every_addition(problem: Problem, state: GreedyState) -> Ask[GreedyState]:
    families = [Family.plus(state.chosen, outside(problem.n, state.chosen))]
    if not problem.noisy and not np.isnan(state.value):
        # Already paid for. The certificate needs it to turn the scores into gains.
        families.append(Family.whole(state.chosen))
    return Ask(
        state,
        families,
        purpose=f"Find item {len(state.chosen) + 1} of {problem.k}",
        guess=filled(state.chosen, problem.k, state.gains),
    )

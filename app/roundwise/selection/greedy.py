"""Greedy (Nemhauser, Wolsey and Fisher 1978): the baseline, which takes k rounds.

S ← ∅
k times: ask S ∪ {a} for every a ∉ S, and add the best a

Under rules it asks only what fits, and adds the highest gain for its cost that leaves the rules within reach.
"""

from typing import Literal

import numpy as np

from roundwise.selection.allowed_sets import can_complete, completed
from roundwise.selection.budget import Effort
from roundwise.selection.protocol import Algorithm, Ask, Done, Problem, Turn
from roundwise.selection.ranking import outside, ranked
from roundwise.selection.records import NO_ITEMS, Floats, Ints, Record
from roundwise.selection.rules import Rules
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
    takes_rules = True

    name: Literal["greedy"] = "greedy"

    def start(self, problem: Problem, turn: Turn) -> Ask[GreedyState] | Done:
        return _ask_every_addition(problem, GreedyState(chosen=NO_ITEMS, value=0, gains=np.full(problem.n, np.nan)))

    def advance(
        self, problem: Problem, turn: Turn, state: GreedyState, scored: list[Scored]
    ) -> Ask[GreedyState] | Done:
        candidates, values = scored[0].family.args, scored[0].values
        gains = values - state.value
        state.gains[candidates] = np.where(np.isnan(gains), state.gains[candidates], gains)
        if problem.rules:
            best = _best_for_cost(problem.rules, state, candidates, values)
        else:
            best = ranked(state.gains[candidates] if np.isnan(values).all() else values)[0]
        if best is None:
            return Done(completed(problem, state.chosen, state.gains))
        state.chosen, state.value = np.append(state.chosen, candidates[best]), float(values[best])
        return _ask_every_addition(problem, state)

    def most(self, problem: Problem, left: Effort) -> Effort:
        n, k = problem.n, problem.k
        return Effort(k, k * n - k * (k - 1) // 2)


def _ask_every_addition(problem: Problem, state: GreedyState) -> Ask[GreedyState] | Done:
    candidates, guess = outside(problem.n, state.chosen), completed(problem, state.chosen, state.gains)
    if problem.rules:
        candidates = candidates[problem.rules.fit_beside(state.chosen)[candidates]]
    if len(state.chosen) == problem.k or not len(candidates):
        return Done(guess)
    families = [Family.plus(state.chosen, candidates)]
    if not problem.noisy and not np.isnan(state.value):
        # Already paid for. The certificate needs it to turn the scores into gains.
        families.append(Family.whole(state.chosen))
    most = "at most " if problem.min_k < problem.k else ""
    return Ask(state, families, f"Find item {len(state.chosen) + 1} of {most}{problem.k}", guess)


def _best_for_cost(rules: Rules, state: GreedyState, candidates: Ints, values: Floats) -> int | None:
    """An item's cost is the share that it takes of what is left of the sums, or of the places if that is more."""
    room = rules.most - rules.use(state.chosen)
    costs = np.maximum((rules.sums / np.maximum(room, 1)) @ rules.weights, 1 / room[0])[candidates]
    gains = np.where(np.isnan(values) & ~np.isnan(values).all(), np.nan, state.gains[candidates])
    is_optional = rules.allows(state.chosen)
    for position in ranked(gains / costs).tolist():
        if is_optional and not gains[position] > 0:
            return None
        if can_complete(rules, np.append(state.chosen, candidates[position])):
            return int(position)
    return None

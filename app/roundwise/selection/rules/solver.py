"""What an integer program can say about rules. Without a time limit, its answers depend on the rules alone."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from roundwise.selection.records import Floats, Ints
from roundwise.selection.rules.linear import Rules

_INFEASIBLE = 2
_NODES = 500


class Undecided(Exception):
    """The solver found neither an allowed set nor a proof that there is none, within its time and its precision."""


def allowed_set(rules: Rules, seconds: float = math.inf) -> Ints | None:
    """Any one, or None if there is none. The rules include the one on size."""
    if seconds <= 0:
        raise Undecided
    found = milp(np.zeros(rules.n), integrality=1, **_within(rules), options={"time_limit": seconds})
    if found.status == _INFEASIBLE:
        return None
    if found.x is None or not rules.allows(items := np.flatnonzero(found.x > 0.5)):
        raise Undecided
    return items


def lowest_sum(rules: Rules, weights: Floats, seconds: float = math.inf) -> float:
    """The least that an allowed set's weights add up to. There must be such a set."""
    options = {"time_limit": max(seconds, 0), "mip_rel_gap": 0}
    found = milp(weights, integrality=1, **_within(rules), options=options)
    if not found.success:
        raise Undecided
    return float(weights[found.x > 0.5].sum())


def good_set(rules: Rules, worths: Floats) -> Ints | None:
    """The best by its sum of worths that a short search finds, if any. The limit is on nodes, so runs agree."""
    losses = -worths / (np.abs(worths).max() or 1)
    found = milp(losses, integrality=1, **_within(rules), options={"node_limit": _NODES, "mip_rel_gap": 0.01})
    return items if found.x is not None and rules.allows(items := np.flatnonzero(found.x > 0.5)) else None


def joined(parts: Sequence[Rules]) -> Rules:
    return reduce(operator.and_, parts)


def smallest_clash(parts: Sequence[Rules], seconds_left: Callable[[], float] = lambda: math.inf) -> list[int]:
    """Parts that no set meets together, none of which could be spared. Earlier ones are preferred.

    The parts as a whole must have no allowed set. Each one found takes a bisection.
    """

    def clashes(chosen: list[int]) -> bool:
        return bool(chosen) and allowed_set(joined([parts[part] for part in chosen]), seconds_left()) is None

    clash: list[int] = []
    end = len(parts)
    while not clashes(clash):
        if not end:
            raise Undecided
        start = 0
        while end - start > 1:
            middle = (start + end) // 2
            start, end = (start, middle) if clashes([*clash, *range(middle)]) else (middle, end)
        clash.append(end := start)
    return sorted(clash)


def highest_sum(rules: Rules, worths: Floats) -> float:
    """No allowed set's worths add up to more. It is the linear program's bound, in which items can be taken in part."""
    if not (unit := float(np.abs(worths).max())):
        return 0.0
    found = milp(-worths / unit, **_within(rules))
    return -unit * float(found.fun) if found.success else math.inf


def _within(rules: Rules) -> dict[str, object]:
    return {"bounds": Bounds(0, 1), "constraints": LinearConstraint(rules.weights, rules.least, rules.most)}

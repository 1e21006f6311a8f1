"""What an integer program can say about rules. Without a time limit, its answers depend on the rules alone."""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from roundwise.selection.records import Floats, Ints
from roundwise.selection.rules.linear import Rules

_INFEASIBLE = 2


class Undecided(Exception):
    """The solver found neither an allowed set nor a proof that there is none, within its time and its precision."""


def allowed_set(rules: Rules, seconds: float = math.inf) -> Ints | None:
    """Any one, or None if there is none. The rules include the one on size."""
    found = milp(np.zeros(rules.n), integrality=1, **_within(rules), options={"time_limit": seconds})
    if found.status == _INFEASIBLE:
        return None
    if found.x is None or not rules.allows(items := np.flatnonzero(found.x > 0.5)):
        raise Undecided
    return items


def smallest_clash(rules: Rules, seconds: float = math.inf) -> list[int]:
    """Rows that no set meets together, none of which could be spared. Earlier rows are preferred.

    The rules as a whole must have no allowed set. Each row found takes a bisection, and each solve up to `seconds`.
    """
    clash: list[int] = []
    end = len(rules)
    while not clash or allowed_set(rules.only(clash), seconds) is not None:
        start = 0
        while end - start > 1:
            middle = (start + end) // 2
            is_enough = allowed_set(rules.only([*clash, *range(middle)]), seconds) is None
            start, end = (start, middle) if is_enough else (middle, end)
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

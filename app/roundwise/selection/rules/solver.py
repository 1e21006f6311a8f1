"""What an integer program can say about rules. Without a time limit, its answers depend on the rules alone."""

import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, linprog, milp
from scipy.sparse import csr_array, vstack

from roundwise.selection.records import Floats, Ints
from roundwise.selection.rules.linear import Rules

_INFEASIBLE = 2
_NODES = 500
_SHORTLIST = 300
"""Of more items, the integer program first tries this many, beside those that the linear program takes."""
_NEAR_MISSES = 20

SecondsLeft = Callable[[], float]


def _no_hurry() -> float:
    return math.inf


class Undecided(Exception):
    """The solver found neither an allowed set nor a proof that there is none, within its time and its precision."""


def allowed_set(rules: Rules, seconds_left: SecondsLeft = _no_hurry) -> Ints | None:
    """Any one, or None if there is none. The rules include the one on size."""
    return _search(rules, np.zeros(rules.n), seconds_left)


def good_set(rules: Rules, worths: Floats) -> Ints | None:
    """The best by its sum of worths that a short search finds, if any. The limit is on nodes, so runs agree."""
    try:
        return _search(rules, -worths / (np.abs(worths).max() or 1), _no_hurry, node_limit=_NODES, mip_rel_gap=0.01)
    except Undecided:
        return None


def lowest_sum(rules: Rules, weights: Floats, seconds_left: SecondsLeft = _no_hurry) -> float:
    """No allowed set's whole weights add up to less, and among few items one reaches it. There must be such a set."""
    if rules.n > _SHORTLIST:
        bound = -highest_sum(rules, -weights)
        return math.ceil(bound - 1e-6 * float(np.abs(weights).max()))
    if (items := _solve(rules, weights, seconds_left, mip_rel_gap=0)) is None:
        raise Undecided
    return float(weights[items].sum())


def highest_sum(rules: Rules, worths: Floats) -> float:
    """No allowed set's worths add up to more. It is the linear program's bound, in which items can be taken in part."""
    if not (unit := float(np.abs(worths).max())):
        return 0.0
    found = _relaxed(rules, -worths / unit)
    return -unit * float(found.fun) if found.success else math.inf


def joined(parts: Sequence[Rules]) -> Rules:
    return reduce(operator.and_, parts)


def smallest_clash(parts: Sequence[Rules], seconds_left: SecondsLeft = _no_hurry) -> list[int]:
    """Parts that no set meets together, none of which could be spared. Earlier ones are preferred.

    The parts as a whole must have no allowed set. Each one found takes a bisection.
    """

    def clashes(chosen: list[int]) -> bool:
        return bool(chosen) and allowed_set(joined([parts[part] for part in chosen]), seconds_left) is None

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


def _search(rules: Rules, losses: Floats, seconds_left: SecondsLeft, **options: float) -> Ints | None:
    if rules.n > _SHORTLIST:
        relaxed = _relaxed(rules, losses, seconds_left)
        if relaxed.status == _INFEASIBLE:
            return None
        if relaxed.success:
            nearly_taken = np.argsort(relaxed.lower.marginals, kind="stable")[:_SHORTLIST]
            shortlist = np.union1d(np.flatnonzero(relaxed.x), nearly_taken)
            with suppress(Undecided):
                quickly = options | {"node_limit": _NODES}
                if (found := _solve(rules.among(shortlist), losses[shortlist], seconds_left, **quickly)) is not None:
                    return np.take(shortlist, found)
    return _solve(rules, losses, seconds_left, **options)


def _solve(rules: Rules, losses: Floats, seconds_left: SecondsLeft, **options: float) -> Ints | None:
    """The solver lets a large sum miss its limit by a millionth. Such a set is barred, and the search repeated."""
    for _ in range(_NEAR_MISSES):
        if seconds_left() <= 0:
            break
        limits = LinearConstraint(*_scaled(rules))
        found = milp(
            losses, integrality=1, bounds=Bounds(0, 1), constraints=limits, options=options | _within(seconds_left)
        )
        if found.status == _INFEASIBLE:
            return None
        if found.x is None or seconds_left() <= 0:
            break
        if rules.allows(items := np.flatnonzero(is_taken := found.x > 0.5)):
            return items
        rules &= Rules(csr_array([np.where(is_taken, 1.0, -1.0)]), np.array([-np.inf]), np.array([len(items) - 1.0]))
    raise Undecided


def _relaxed(rules: Rules, losses: Floats, seconds_left: SecondsLeft = _no_hurry) -> OptimizeResult:
    weights, least, most = _scaled(rules)
    above, below = np.flatnonzero(np.isfinite(most)), np.flatnonzero(np.isfinite(least))
    rows, limits = vstack([weights[above], -weights[below]]), [*most[above], *-least[below]]
    return linprog(losses, rows, limits, bounds=(0, 1), options=_within(seconds_left))


def _scaled(rules: Rules) -> tuple[csr_array, Floats, Floats]:
    """The same rules, with each row's largest weight near 1. On larger ones, HiGHS 1.12 prints to standard output.

    A weight that passes the limits all by itself is first cut down, or it would drown the others.
    """
    entries, limits = rules.weights.tocoo(), np.nan_to_num([rules.least, rules.most], posinf=0, neginf=0)
    decisive = np.abs(limits).max(axis=0) - np.bincount(entries.row, np.minimum(entries.data, 0), len(rules)) + 1
    weights, largest = np.minimum(entries.data, decisive[entries.row]), np.ones(len(rules))
    np.maximum.at(largest, entries.row, np.abs(weights))
    factors = 0.5 ** np.ceil(np.log2(largest))
    scaled = csr_array((weights * factors[entries.row], (entries.row, entries.col)), entries.shape)
    return scaled, rules.least * factors, rules.most * factors


def _within(seconds_left: SecondsLeft) -> dict[str, float]:
    """No presolve: on long rows it takes minutes, and heeds no time limit."""
    return {"presolve": False, "time_limit": max(seconds_left(), 0)}

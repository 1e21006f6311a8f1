"""Many good allowed sets at once, each for its own row of gains. It is quick, and now and then finds none.

charge each item for what it uses of the sums, at about the prices of the linear program
take the best items that help to reach a `least`, and then the best of the others, for as long as they fit
where that ends in a set that is not allowed, charge more and try again
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import vstack

from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.rules.linear import Rules

_PRESSURES = (0, 1, 4)
"""For each attempt, an extra charge for the sums, in standard deviations of the gains."""
_MARK_UPS = (0.3, 1.4)
"""The prices are right only for typical gains, so each set pays its own multiple of them."""
_QUEUE = 32
"""How many items are tried, one after another, between two looks at all of them."""


class Packer:
    def __init__(self, rules: Rules, typical_gains: Floats) -> None:
        """The first row of `rules` is on size."""
        self._rules, sums = rules, rules.sums
        self.charges = _prices(rules, typical_gains) * sums @ rules.weights
        leaning = (np.isfinite(rules.most).astype(int) - (rules.least > 0)) * sums
        strain = leaning / np.maximum(abs(rules.weights).sum(axis=1), 1) @ rules.weights
        self._strain = strain / (strain.std() or 1)

        # Each item's own rows, padded with a spare one that has no limits.
        entries = rules.weights.tocsc().tocoo()
        places = np.arange(entries.nnz) - np.searchsorted(entries.col, entries.col)
        self._rows = np.full((rules.n, places.max() + 1), len(rules))
        self._weights = np.zeros(self._rows.shape)
        self._rows[entries.col, places], self._weights[entries.col, places] = entries.row, entries.data
        self._least, self._most = np.append(rules.least, -np.inf), np.append(rules.most, np.inf)
        self._lightest = np.append(rules.weights.min(axis=1).toarray().ravel(), 0)

    def pack(self, gains: Floats, kept: Flags, rng: np.random.Generator) -> tuple[Flags, Flags]:
        """Adds to each row of `kept`, and says which are then allowed. An item whose gain is -∞ is left out."""
        sets, allowed = kept.copy(), np.zeros(len(kept), dtype=bool)
        priorities = gains - rng.uniform(*_MARK_UPS, (len(gains), 1)) * self.charges
        spread = float(gains.std(where=np.isfinite(gains))) if np.isfinite(gains).any() else 0
        for pressure in _PRESSURES:
            if (again := ~allowed).any():
                charged = priorities[again] - pressure * (spread or 1) * self._strain
                sets[again], allowed[again] = self._fill(kept[again], charged, gains[again] > 0)
        return sets, allowed

    def _fill(self, sets: Flags, priorities: Floats, is_gain: Flags) -> tuple[Flags, Flags]:
        used = np.pad((self._rules.weights @ sets.T).T, [(0, 0), (0, 1)])
        everything = np.arange(self._rules.n)[np.newaxis]
        for only_needed in (True, False):
            rows = np.flatnonzero((used[:, 1:] < self._least[1:]).any(axis=1)) if only_needed else np.arange(len(sets))
            while len(rows):
                is_open = self._would_take(used[rows], everything, is_gain[rows], only_needed) & ~sets[rows]
                waiting = np.where(is_open, priorities[rows], -np.inf)
                has_more = waiting.max(axis=1) > -np.inf
                rows, waiting = rows[has_more], waiting[has_more]
                queue = _highest(waiting, _QUEUE)
                is_queued = np.isfinite(np.take_along_axis(waiting, queue, 1))
                for items, is_real in zip(queue.T, is_queued.T, strict=True):
                    fits = self._would_take(used[rows], items[:, None], is_gain[rows, items][:, None], only_needed)
                    takers, taken = rows[is_real & fits[:, 0]], items[is_real & fits[:, 0]]
                    sets[takers, taken] = True
                    used[takers[:, np.newaxis], self._rows[taken]] += self._weights[taken]
        return sets, np.all((self._least <= used) & (used <= self._most), axis=1)

    def _would_take(self, used: Floats, items: Ints, is_gain: Flags, only_needed: bool) -> Flags:
        """For each set and each of its `items`, whether the item fits and the set has a use for it."""
        missing = self._least[0] - used[:, :1]
        # Room is kept for the items that must still follow.
        room = self._most - used - self._lightest * np.maximum(missing - 1, 0)
        is_short = used < self._least
        is_short[:, 0] = False
        each, fits, helps = np.arange(len(used))[:, np.newaxis], np.ones_like(is_gain), np.zeros_like(is_gain)
        for place in range(self._rows.shape[1]):
            rows, weights = self._rows[:, place][items], self._weights[:, place][items]
            fits &= weights <= np.maximum(room[each, rows], 0)
            if only_needed:
                helps |= is_short[each, rows] & (weights > 0)
        takes: Flags = fits & (helps if only_needed else is_gain | (missing > 0))
        return takes


def _highest(values: Floats, count: int) -> Ints:
    """In each row, the positions of the highest values, the highest first."""
    top = np.argpartition(-values, min(count, values.shape[1]) - 1, axis=1)[:, :count]
    return np.take_along_axis(top, np.argsort(-np.take_along_axis(values, top, 1), axis=1, kind="stable"), 1)


def _prices(rules: Rules, gains: Floats) -> Floats:
    """For each row, what one more unit of room would add to the best sum of gains."""
    prices = np.zeros(len(rules))
    if not rules.sums.any() or not (unit := float(np.abs(gains).max())):
        return prices
    above, below = np.flatnonzero(np.isfinite(rules.most)), np.flatnonzero(np.isfinite(rules.least))
    rows, limits = vstack([rules.weights[above], -rules.weights[below]]), [*rules.most[above], *-rules.least[below]]
    found = linprog(-gains / unit, rows, limits, bounds=(0, 1))
    if found.success:
        prices[above] -= found.ineqlin.marginals[: len(above)]
        prices[below] += found.ineqlin.marginals[len(above) :]
    return unit * prices

"""Answers that no monotone submodular f could give."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from roundwise.selection.certificate.cuts import Cut
from roundwise.selection.certificate.gains import Gains, Survey
from roundwise.selection.records import Ints, Record
from roundwise.selection.sets import Change, Scored


class ScoredSet(Record):
    items: Ints
    value: float


class Contradiction(Record):
    """Answers that cannot all be true of a monotone submodular f.

    `monotonicity`: sets are A and B, with A ⊂ B and f(B) < f(A).
    `diminishing-returns`: sets are A, A ∪ X, B and B ∪ X, with A ⊂ B, where X adds more to B than to A.
    `upper-bound`: the one set scores more than the other answers allow.
    """

    kind: Literal["monotonicity", "diminishing-returns", "upper-bound"]
    sets: list[ScoredSet]


def worst_loss(gains: Gains, tolerance: float) -> Contradiction | None:
    """An item that lowers the score."""
    losses = gains.before - gains.after
    if losses[worst := int(losses.argmax())] <= tolerance:
        return None
    return Contradiction(kind="monotonicity", sets=_without_and_with(gains, worst))


def growing_return(gains: Gains, surveys: Iterable[Survey], n: int, tolerance: float) -> Contradiction | None:
    """An item that adds more to a set than a survey saw it add to a part of that set."""
    place_in_base = np.full(n, n)
    place_in_base[gains.base] = np.arange(len(gains.base))
    for survey in surveys:
        if (last_place := place_in_base[survey.base].max(initial=-1)) == n:
            continue
        growth = (gains.after - gains.before) - (survey.values[gains.items] - survey.value)
        if (grew := (last_place < gains.lengths) & (growth > tolerance)).any():
            worst = int(np.where(grew, growth, 0).argmax())
            item = gains.items[worst]
            earlier = _pair(survey.base, item, survey.value, survey.values[item])
            return Contradiction(kind="diminishing-returns", sets=earlier + _without_and_with(gains, worst))
    return None


def beyond_cut(scored: list[Scored], cut: Cut, tolerance: float) -> Contradiction | None:
    """A set that is worth more than its items' gains add up to. It finds what no single addition was asked about."""
    for part in scored:
        if part.family.change is Change.PREFIX and len(part.family):
            sizes = part.family.args
            most = cut.value + np.append(0, cut.gains[part.family.base].cumsum())[sizes] + (2 * sizes + 1) * tolerance
            if (is_beyond := part.values > most).any():
                worst = int(is_beyond.argmax())
                found = ScoredSet(items=part.family.members(worst), value=part.values[worst])
                return Contradiction(kind="upper-bound", sets=[found])
    return None


def _without_and_with(gains: Gains, position: int) -> list[ScoredSet]:
    return _pair(gains.joined_set(position), gains.items[position], gains.before[position], gains.after[position])


def _pair(others: Ints, item: int, before: float, after: float) -> list[ScoredSet]:
    return [ScoredSet(items=others, value=before), ScoredSet(items=np.append(others, item), value=after)]

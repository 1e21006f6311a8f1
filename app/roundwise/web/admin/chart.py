"""Lays out the chart of scores by round. Positions are percentages, so that it fits any width with unscaled text."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from roundwise.engine.reports.progress import Point

_MOST_TICKS = 5
_REACH = 4


class Tick(NamedTuple):
    at: float
    label: str


class Dot(NamedTuple):
    x: float
    y: float
    round: int
    value: float


class Chart(NamedTuple):
    best: list[Dot]
    bound: list[Dot]
    rounds: list[Tick]
    values: list[Tick]
    is_cut: bool
    """Whether bounds were left out."""


def chart(points: Sequence[Point]) -> Chart | None:
    if not points:
        return None
    best = {point.round: point.best_value for point in points}
    every_bound = {point.round: point.bound for point in points if point.bound is not None}
    bound = _in_reach(every_bound, list(best.values()))
    marks = _round_values([*best.values(), *bound.values()])
    first, last = points[0].round, points[-1].round

    def x(number: int) -> float:
        return round(100 * (number - first) / (last - first), 2) if last > first else 50

    def y(value: float) -> float:
        return round(100 * (marks[-1] - value) / (marks[-1] - marks[0]), 2)

    def dots(series: dict[int, float]) -> list[Dot]:
        return [Dot(x(number), y(value), number, value) for number, value in series.items()]

    stride = math.ceil(_step(max(last - first, 1) / 2))
    numbers = range(first + -first % stride, last + 1, stride)
    return Chart(
        best=dots(best),
        bound=dots(bound),
        rounds=[Tick(x(number), f"{number:,}") for number in numbers],
        values=[Tick(y(mark), _short(mark, max(map(abs, marks)))) for mark in marks],
        is_cut=len(bound) < len(every_bound),
    )


def _in_reach(bounds: dict[int, float], best: list[float]) -> dict[int, float]:
    """The first bounds can be k times the score, and would flatten all the rest."""
    gaps = {number: abs(bound - best[-1]) for number, bound in bounds.items()}
    reach = _REACH * max(min(gaps.values(), default=0), max(best) - min(best))
    return {number: bound for number, bound in bounds.items() if gaps[number] <= reach}


def _round_values(values: Sequence[float]) -> list[float]:
    """Evenly spaced, and reaching past the values at both ends. Differences too fine for a label look flat."""
    low, high = min(values), max(values)
    step = _step(max(high - low, abs(high) / 100, 1e-100) if low or high else 1)
    bottom = math.floor(low / step)
    return [count * step for count in range(bottom, max(math.ceil(high / step), bottom + 1) + 1)]


def _step(span: float) -> float:
    """One, two or five times a power of ten."""
    power = 10.0 ** math.floor(math.log10(span / _MOST_TICKS))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power * _MOST_TICKS >= span)


def _short(value: float, largest: float) -> str:
    """An axis has one unit, which its largest mark decides."""
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value and 2 * size <= largest < 2000 * size:
            return f"{value / size:.4g}{letter}"
    return f"{value:,.4g}"

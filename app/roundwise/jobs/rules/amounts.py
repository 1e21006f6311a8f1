"""Decimal numbers as whole multiples of one unit, so that 0.1 + 0.2 is 0.3."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from roundwise.jobs.limits import MAX_RULE_DIGITS

_EXACT_IN_A_FLOAT = 10**15
_TYPED_DIGITS = 12
"""A number with more was computed, and its last digits mean nothing."""


class TooFine(Exception):
    def __init__(self, small: int, large: int) -> None:
        """The places of two numbers that are too far apart to be added up exactly."""
        self.small, self.large = small, large


@dataclass(frozen=True)
class Unit:
    size: Decimal = Decimal(1)

    def within(self, least: float | None, most: float | None, reach: int) -> tuple[float, float]:
        """These limits in whole units, for sums that lie between -`reach` and `reach`."""

        def units(bound: float) -> Fraction:
            return max(Fraction(-reach - 1), min(Fraction(decimal(bound)) / Fraction(self.size), Fraction(reach + 1)))

        return (
            -math.inf if least is None else math.ceil(units(least)),
            math.inf if most is None else math.floor(units(most)),
        )

    def amount(self, units: float) -> Decimal:
        return round(units) * self.size

    def written(self, units: float) -> str:
        """Tenths get two places, as prices do."""
        places = _places(self.size)
        return (
            f"{self.amount(units):,.{max(places, 2) if places else 0}f}" if places <= 6 else plain(self.amount(units))
        )


def decimal(number: float) -> Decimal:
    """Fifteen digits, as in a spreadsheet: a computed 0.30000000000000004 is 0.3."""
    return Decimal(number if isinstance(number, int) else f"{number:.15g}")


def plain(number: float | Decimal) -> str:
    return f"{float(number):,.{MAX_RULE_DIGITS}g}"


def in_units(numbers: Sequence[float]) -> tuple[list[int], Unit]:
    """Rounds what has more digits than fit, unless a person could have typed it."""
    exact = list(map(decimal, numbers))
    if not any(exact):
        return [0] * len(exact), Unit()
    largest, total = max(exact, key=abs), sum(map(abs, exact), Decimal())
    places = min(MAX_RULE_DIGITS - 1 - largest.adjusted(), (_EXACT_IN_A_FLOAT / total).adjusted())
    scaled = [number.scaleb(places) for number in exact]
    whole = list(map(round, scaled))
    for place, number in enumerate(scaled):
        if number != whole[place] and len(number.normalize().as_tuple().digits) <= _TYPED_DIGITS:
            raise TooFine(place, exact.index(largest))
    common = math.gcd(*whole)
    return [number // common for number in whole], Unit(Decimal(common).scaleb(-places).normalize())


def _places(number: Decimal) -> int:
    return max(-int(number.as_tuple().exponent), 0)

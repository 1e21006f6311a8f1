"""Writes numbers with only the digits that the answers support."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

Interval = tuple[float, float]

_MEASURED_DIGITS = 6
_LONGEST = 15


@dataclass(frozen=True)
class Digits:
    """For scores about as large as `size`. A share is written as a percentage, and a gap between two in points."""

    size: float
    is_share: bool = False

    def score(self, value: float, interval: Interval | None) -> str:
        return self._number(value, interval) + "%" * self.is_share

    def gap(self, value: float, interval: Interval | None) -> str:
        return self._number(value, interval) + " points" * self.is_share

    def scores(self, interval: Interval) -> str:
        return " to ".join(end + "%" * self.is_share for end in self._ends(interval))

    def gaps(self, interval: Interval) -> str:
        return " to ".join(self._ends(interval))

    def _number(self, value: float, interval: Interval | None) -> str:
        """An estimate ends at the first digit of its standard error. A gap has no more decimals than a score."""
        if interval:
            return self._written(value, self._place_for(interval))
        text = self._written(value, self._finest(value))
        return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text

    def _ends(self, interval: Interval) -> tuple[str, str]:
        """Rounded outwards."""
        place = self._place_for(interval)
        return self._written(interval[0], place, math.floor), self._written(interval[1], place, math.ceil)

    def _place_for(self, interval: Interval) -> int:
        return max(_place((interval[1] - interval[0]) / 4), self._finest(interval[1]))

    def _finest(self, value: float) -> int:
        return _place(max(abs(self.size), abs(value)) or 1) + 1 - _MEASURED_DIGITS

    def _written(self, value: float, place: int, rounding: Callable[[float], int] = round) -> str:
        """A percentage is never coarser than whole points."""
        place = min(place, -2) if self.is_share else place
        steps = rounding(round(value / 10.0**place, 6))
        number = Decimal(steps).scaleb(place + 2 * self.is_share) if steps or place < 0 else Decimal(0)
        text = f"{number:,f}"
        return (text if len(text) <= _LONGEST else f"{float(number):.{_MEASURED_DIGITS}g}").replace("-", "−")


def _place(value: float) -> int:
    """Of its first digit: 0 for units, -1 for tenths."""
    return math.floor(math.log10(max(value, 1e-300)))

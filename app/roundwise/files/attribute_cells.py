"""Reads a column of an item file as an attribute: numbers as people type them, true and false, or words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from roundwise.files.numerals import Mark, readings
from roundwise.files.rows import Formatted, Number, Unusable
from roundwise.jobs.attributes import Value
from roundwise.jobs.limits import MAX_SCORE
from roundwise.jobs.validation import quoted

_SIGN = r"(?:[A-Z]{1,2}\$|[$¢-¥₠-₿฿￥]|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR)"
_CURRENCY = re.compile(rf"{_SIGN}|(?:kr|Kr|Fr|Rs)\.?|zł|Kč|Ft|円|元")
_AMOUNT = re.compile(
    rf"(?P<minus>[-−–])?(?:(?P<before>{_CURRENCY.pattern})\s?)?(?P<digits>.*?\d)(?:[.,][-–—]{{1,2}})?"
    rf"(?:\s?(?P<after>{_CURRENCY.pattern}|%|[mk]?g|[mc]?l|[mck]m|m?s|min|h|kcal|[KMGT]B)|\s(?P<word>[^\W\d]+\.?))?"
)
_SAME_UNIT = {"EUR": "€", "Euro": "€", "USD": "$", "US$": "$", "GBP": "£"}
_IN_LAKHS = re.compile(r"\d\d?(,\d\d)+,\d{3}(\.\d+)?")
_CODE = re.compile(r"0\d+|\d{16,}")
"""Digits that would not come back from a number as they were."""
_MISSING = {"-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_TRUTH = {"true": True, "false": False}
_LONGEST_AMOUNT = 60


class Amount(NamedTuple):
    meanings: dict[Mark, float]
    unit: str
    """Empty for a bare number."""

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.meanings.values())) > 1

    def read_with(self, mark: Mark) -> float:
        return self.meanings[mark] if self.is_ambiguous else next(iter(self.meanings.values()))


class AttributeColumn:
    """The cells decide together: "1,200" beside "4,50" is not what it is beside "4.50"."""

    def __init__(self, name: str, cells: Sequence[str]) -> None:
        self.name, self._cells = name, cells
        texts = dict.fromkeys(cell for cell in cells if cell and not isinstance(cell, Number | Unusable))
        self._is_truth = all(text.lower() in _TRUTH for text in texts)
        self._is_codes = any(map(_is_code, cells))
        amounts = {} if self._is_codes else {text: found for text in texts if (found := _amount(text))}
        self._units = sorted({amount.unit for amount in amounts.values()} - {""})
        # Beside "1 kg" or "900", "250 g" is not 250. But people often leave a currency's sign out.
        has_one_unit = len(self._units) == 1 and (
            _CURRENCY.fullmatch(self._units[0])
            or all(amounts[text].unit if text in amounts else text.lower() in _MISSING for text in texts)
        )
        self._amounts = {text: amount for text, amount in amounts.items() if has_one_unit or not amount.unit}
        self.unit = self._units[0] if has_one_unit else None
        self.has_numbers = not self._is_codes and bool(self._amounts or any(isinstance(c, Number) for c in cells))
        self.marks = {mark for each in self._amounts.values() if len(each.meanings) == 1 for mark in each.meanings}
        """The decimal marks that its cells with only one meaning show."""

    def values(self, chosen: Mark | None, in_file: set[Mark], delimiter: str | None, notes: list[str]) -> list[Value]:
        """One for each cell, empty where it has none. `in_file` are the marks of all the file's columns."""
        shown = self.marks or in_file
        mark = chosen or (next(iter(shown)) if len(shown) == 1 else None)
        numbers = {
            text: _tidy(amount.read_with(mark or _likelier(text, amount, delimiter)))
            for text, amount in self._amounts.items()
        }
        if not mark:
            notes += self._guess(numbers, delimiter)
        if sum(bool(_CURRENCY.fullmatch(unit)) for unit in self._units) > 1:
            notes.append(f"The column {quoted(self.name)} mixes {quoted(self._units)}, so those amounts stay text.")
        return [self._value(cell, numbers) for cell in self._cells]

    def _value(self, cell: str, numbers: Mapping[str, Value]) -> Value:
        if isinstance(cell, Unusable) or (self.has_numbers and cell.lower() in _MISSING):
            return ""
        if isinstance(cell, Number):
            number = cell.as_typed if isinstance(cell, Formatted) else float(cell)
            return _tidy(number) if self.has_numbers and abs(number) <= MAX_SCORE else str(cell)
        return _TRUTH[cell.lower()] if cell and self._is_truth else numbers.get(cell, str(cell))

    def _guess(self, numbers: Mapping[str, Value], delimiter: str | None) -> Iterable[str]:
        for text, amount in self._amounts.items():
            # A program that parts its cells with commas writes decimal points.
            if amount.is_ambiguous and (amount.unit or "," in text or delimiter != ","):
                other: Mark = "comma" if numbers[text] == amount.meanings["point"] else "point"
                yield (
                    f"In the column {quoted(self.name)}, {quoted(text)} was read as {numbers[text]}. "
                    f"If it means {amount.meanings[other]:g}, set decimal to {other}."
                )
                return


def is_amount(cell: str) -> bool:
    return isinstance(cell, Number) or _amount(cell) is not None


def _amount(text: str) -> Amount | None:
    if len(text) > _LONGEST_AMOUNT:
        return None
    is_debit = text.startswith("(") and text.endswith(")") and bool(_CURRENCY.search(text))
    found = _AMOUNT.fullmatch(text[1:-1] if is_debit else text)
    if not found or (found["before"] and (found["after"] or found["word"])):
        return None
    digits = found["digits"].replace(",", "") if _IN_LAKHS.fullmatch(found["digits"]) else found["digits"]
    meanings = {mark: -value if found["minus"] or is_debit else value for mark, value in readings(digits).items()}
    if not meanings or not all(abs(value) <= MAX_SCORE for value in meanings.values()):
        return None
    unit = found["before"] or found["after"] or (found["word"] or "").removesuffix("s")
    return Amount(meanings, _SAME_UNIT.get(unit, unit))


def _is_code(cell: str) -> bool:
    return cell.is_padded if isinstance(cell, Formatted) else bool(_CODE.fullmatch(cell))


def _likelier(text: str, amount: Amount, delimiter: str | None) -> Mark:
    """Where nothing shows the mark. Prices seldom have three decimals, and semicolons go with decimal commas."""
    if amount.unit in ("$", "£"):
        return "point"
    if _CURRENCY.fullmatch(amount.unit):
        return "comma" if "." in text else "point"
    return "comma" if "," in text and delimiter == ";" else "point"


def _tidy(number: float) -> int | float:
    return int(number) if number.is_integer() and abs(number) < 2**53 else number

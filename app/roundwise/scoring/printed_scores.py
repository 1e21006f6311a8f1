"""Reads the score that a program printed, in its language's and its locale's way."""

import json
import math
import re
import reprlib
import sys
from contextlib import suppress
from typing import Any

from roundwise.files.numerals import readings
from roundwise.scoring.outcomes import Unscored, as_answer

_UNSEEN = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|\ufeff")
"""A terminal's colours, and a byte-order mark."""
_PREFIX = re.compile(r"(\[1,?\]|ans\s*=)\s+")
"""R's and Octave's."""
_WRAPPED = re.compile(r"(np\.\w+|array|(tf\.)?[Tt]ensor)?[(\[\s]+(?P<number>[^\s,()\[\]]+)[\]\s]*(,\s*\w+=.*)?\)?")
"""As Python prints an array or a tensor of one element."""
_FORTRAN_POWER = re.compile(r"([+-]?\d*\.\d*)(?:[DdQq]|(?=[+-]\d{3}$))([+-]?\d+)")
"""With a D in place of the E, or with no letter where the power has three digits."""


def printed_answer(output: str, ask: str) -> Any:
    """A verdict or picks, in JSON."""
    line = _last_line(output)
    try:
        return as_answer(json.loads(line), ask)
    except (ValueError, RecursionError) as error:
        example = "0, 1 or null" if ask == "compare" else '["a", "b"]'
        raise Unscored(f"printed {reprlib.repr(line)}, which is not JSON such as {example}") from error


def _last_line(output: str) -> str:
    """The lines before it are passed on. A progress bar ends its own with a return."""
    *chatter, last = _UNSEEN.sub("", output).rstrip().splitlines(keepends=True) or [""]
    sys.stderr.write("".join(chatter).rstrip("\r\n") + "\n" if chatter else "")
    if not last:
        raise Unscored("printed nothing")
    return last.strip()


class PrintedScores:
    """One program's scores. Those with one meaning show what it means by "1,234"."""

    def __init__(self) -> None:
        self._has_decimal_commas = False

    def last_in(self, output: str) -> float:
        if not math.isfinite(value := self._number(_last_line(output))):
            raise Unscored(f"printed {value}, which is not a finite number")
        return value

    def _number(self, line: str) -> float:
        text = line[found.end() :] if (found := _PREFIX.match(line)) else line
        text = found["number"] if (found := _WRAPPED.fullmatch(text)) else text.strip('"')
        text = f"{found[1]}e{found[2]}" if (found := _FORTRAN_POWER.fullmatch(text)) else text
        with suppress(ValueError):
            return float(text)
        # With a space in it, it may as well be two numbers.
        meanings = {} if " " in text else readings(text)
        if not meanings:
            raise Unscored(f"printed {reprlib.repr(line)}, which is not a number")
        if len(set(meanings.values())) == 1:
            self._has_decimal_commas |= meanings.keys() == {"comma"}
            return meanings.popitem()[1]
        if self._has_decimal_commas:
            return meanings["comma"]
        raise Unscored(
            f"printed {line!r}, which could be {meanings['comma']:g} or {meanings['point']:g}. "
            "Have it print a decimal point (LC_ALL=C), or more than three decimals"
        )

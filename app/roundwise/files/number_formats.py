"""Shows a workbook's number as its format does, where that changes what its owner takes it for: 00417, A-07, 85%."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from roundwise.files.rows import Formatted, Number

BUILT_IN_FORMATS = {"2": "0.00", "9": "0%", "10": "0.00%"}
"""Those that a workbook names by number alone, and that matter here."""

_LONGEST_FORMAT = 255
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|.', re.IGNORECASE | re.DOTALL)
_DIGITS = ("0", "#", "?")


class _Format(NamedTuple):
    signs: str
    """Those that act on the number."""
    pieces: list[str]
    """Each is a digit's placeholder, or text after a quotation mark."""
    has_conditions: bool


def as_shown(value: float, code: str | None) -> Number:
    stored = repr(value).removesuffix(".0")
    if not code or code.lower() in ("general", "@", "0") or len(code) > _LONGEST_FORMAT:
        return Number(stored)
    signs, pieces, has_conditions = _parsed(code)
    if "%" in signs:
        return _formatted(f"{Decimal(stored).scaleb(2):f}%", value)
    if not has_conditions and stored.isdecimal() and signs and set(signs) <= set(_DIGITS):
        return _formatted(_filled(pieces, stored), value, is_padded="00" in signs)
    if re.fullmatch(r"0\.0+", code) and float(text := f"{value:.{len(code) - 2}f}") == value:
        return _formatted(text, value)
    return _formatted(stored, value, is_as_shown=False)


@lru_cache(256)
def _parsed(code: str) -> _Format:
    """Its first section, which is for positive numbers."""
    tokens = _TOKEN.findall(code)
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    pieces = [
        token if token in _DIGITS else '"' + token.removeprefix("\\").strip('"').replace("%", "")
        for token in tokens
        if token[0] not in "[_*"
    ]
    signs = "".join(token for token in tokens if token in (*_DIGITS, *"%.,/Ee"))
    return _Format(signs, pieces, any(token.startswith(("[<", "[>", "[=")) for token in tokens))


def _filled(pieces: list[str], digits: str) -> str:
    """From the right. The first placeholder takes all the digits that are left."""
    first = next(index for index, piece in enumerate(pieces) if piece in _DIGITS)
    shown = []
    for index, piece in reversed(list(enumerate(pieces))):
        if piece in _DIGITS:
            taken, digits = (digits, "") if index == first else (digits[-1:], digits[:-1])
            shown.append(taken or piece.strip("#?"))
        else:
            shown.append(piece[1:])
    return "".join(reversed(shown)).strip() or "0"


def _formatted(text: str, value: float, *, is_padded: bool = False, is_as_shown: bool = True) -> Formatted:
    cell = Formatted(text)
    cell.value, cell.is_padded, cell.is_as_shown = float(value), is_padded, is_as_shown
    return cell

"""Reads a rule from a line of text, such as `sum(price) <= 20`. Nothing is evaluated.

    rule   = [number "<="] clause {clause} ("<=" | ">=" | "=") number ["per" name]
    clause = "count" | "sum(" name ")" | "items(" name {"," name} ")" | name "=" name | "per" name

"where", "and" and commas may stand between clauses. A name is a run of plain words, or anything in quotes.
"""

import re
from collections import deque
from typing import Any, NamedTuple

_TOKEN = re.compile(r""" "([^"]*)" | '([^']*)' | ([<>=!]=|[<>=≤≥(),]) | ([^\s<>=!≤≥(),"]+|\S) """, re.VERBOSE)
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?", re.IGNORECASE)
_BOUNDS = {"<=": ["max"], "≤": ["max"], ">=": ["min"], "≥": ["min"], "=": ["min", "max"], "==": ["min", "max"]}
_OPPOSITE = {"min": "max", "max": "min"}
_JOINERS = ("where", "and", ",")
_EXAMPLES = "rules look like sum(price) <= 20, course=dessert >= 1, per supplier <= 2 or items(tart, pie) <= 1"
_MOST_CHARACTERS = 10_000


class _Token(NamedTuple):
    text: str
    syntax: str | None
    """The sign or the keyword that it is, if any."""


def parse(text: str) -> dict[str, Any]:
    """The fields of a `Rule`. A ValueError says what is amiss."""
    if len(text) > _MOST_CHARACTERS:
        raise ValueError(f"must have at most {_MOST_CHARACTERS:,} characters")
    return _Parser(text).rule()


def _token(match: re.Match[str]) -> _Token:
    text = match[match.lastindex or 0]
    is_syntax = match[3] or (match[4] and text.lower() in ("per", "where", "and", "!", '"'))
    return _Token(text, text.lower() if is_syntax else None)


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = deque(map(_token, _TOKEN.finditer(text)))
        self._fields: dict[str, Any] = {}

    def rule(self) -> dict[str, Any]:
        if any(token.syntax in ("<", ">", "!=") for token in self._tokens):
            raise ValueError("can compare with <=, >= or = only")
        if self._sign(1) in ("<=", "≤", ">=", "≥") and _NUMBER.fullmatch(self._tokens[0].text):
            number = self._number()
            self._set(_OPPOSITE[_BOUNDS[self._tokens.popleft().text][0]], number)
        self._clause()
        while self._tokens and self._sign() not in _BOUNDS:
            self._take(*_JOINERS)
            self._clause()
        if self._tokens:
            bounds, number = _BOUNDS[self._tokens.popleft().text], self._number()
            for bound in bounds:
                self._set(bound, number)
        if self._sign() == "per":
            self._clause()
        if self._tokens:
            raise ValueError(f"should end before {self._tokens[0].text}; for two limits, write two rules")
        if not self._fields.keys() & _OPPOSITE:
            raise ValueError(f"has no limit; {_EXAMPLES}")
        return self._fields

    def _clause(self) -> None:
        if self._take("per"):
            return self._set("per", self._name("an attribute after per"))
        name = self._name("something to count or add up")
        if name.lower() == "sum" and self._take("("):
            self._set("sum", self._name("an attribute to add up"))
            self._expect(")")
        elif name.lower() == "items" and self._take("("):
            self._set("items", [self._name("an item's id")])
            while self._take(","):
                self._fields["items"].append(self._name("an item's id"))
            self._expect(")")
        elif name.lower() != "count":
            if not self._take("=", "=="):
                raise ValueError(f"must say sum({name}) or {name}=VALUE; {_EXAMPLES}")
            if name in (where := self._fields.setdefault("where", {})):
                raise ValueError(f"gives {name} twice; write one rule for each value")
            where[name] = self._name(f"a value for {name}")
        return None

    def _name(self, wanted: str) -> str:
        words = []
        while self._tokens and self._sign() is None:
            words.append(self._tokens.popleft().text)
        if not words:
            raise self._lacks(wanted)
        return " ".join(words)

    def _number(self) -> float:
        if not self._tokens or not _NUMBER.fullmatch(self._tokens[0].text):
            raise self._lacks("a plain number, such as 1200.50,")
        number = float(self._tokens.popleft().text)
        if self._sign() == ",":
            raise ValueError("must have its number without commas, such as 1200.50")
        return number

    def _set(self, field: str, value: object) -> None:
        if field in self._fields:
            raise ValueError(f"gives {field} twice; write two rules")
        self._fields[field] = value

    def _sign(self, ahead: int = 0) -> str | None:
        return self._tokens[ahead].syntax if ahead < len(self._tokens) else None

    def _take(self, *signs: str) -> bool:
        return self._sign() in signs and bool(self._tokens.popleft())

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._lacks(sign)

    def _lacks(self, wanted: str) -> ValueError:
        place = f"in place of {self._tokens[0].text}" if self._tokens else "at its end"
        return ValueError(f"needs {wanted} {place}; {_EXAMPLES}")

"""Rules in their owner's words."""

from collections.abc import Iterable

from roundwise.jobs.attributes import Value
from roundwise.jobs.rules.amounts import plain
from roundwise.jobs.rules.rule import Rule


def word_for(value: Value) -> str:
    """Values are compared as words, so that 2024, 2024.0 and "2024" are the same."""
    return str(value).lower().removesuffix(".0") if isinstance(value, int | float) else value


def listed(words: Iterable[str], most: int = 5) -> str:
    *others, last = every = list(words)
    if len(every) > most:
        return f"{', '.join(every[:most])} and {len(every) - most:,} more"
    return f"{', '.join(others)} and {last}" if others else last


def subject(rule: Rule, items: str = "items") -> str:
    """What the rule counts or adds up: "price", "items with course dessert", "price per supplier"."""
    among = f" among {listed(rule.items)}" if rule.items else ""
    having = f" with {listed(f'{name} {word_for(value)}' for name, value in rule.where.items())}" if rule.where else ""
    counted = items + among + having
    if rule.sum:
        counted = f"{rule.sum} of {counted}" if among or having else rule.sum
    return f"{counted} per {rule.per}" if rule.per else counted


def limits(rule: Rule) -> str:
    if rule.min is None or rule.max is None:
        return f"at most {plain(rule.max or 0)}" if rule.min is None else f"at least {plain(rule.min)}"
    return f"exactly {plain(rule.max)}" if rule.min == rule.max else f"{plain(rule.min)} to {plain(rule.max)}"


def described(rule: Rule) -> str:
    """Such as "a total price of at most 20", or "at least 1 item with course dessert"."""
    if rule.sum:
        return f"a total {subject(rule)} of {limits(rule)}"
    is_one = (rule.min if rule.max is None else rule.max) == 1
    return f"{limits(rule)} {subject(rule, 'item' if is_one else 'items')}"


def sizes(k: int | None, min_k: int | None) -> str:
    """How many items a job chooses: "6", "4 to 6", "4 or more"."""
    if k is None:
        return f"{min_k or 1:,} or more"
    return f"{k:,}" if min_k in (None, k) else f"{min_k:,} to {k:,}"

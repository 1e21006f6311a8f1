"""Refuses rules that no set can meet, and says which of them clash."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from roundwise.jobs.errors import Invalid
from roundwise.jobs.limits import MAX_SOLVER_SECONDS
from roundwise.jobs.rules.amounts import Unit, plain
from roundwise.jobs.rules.rows import AppliedRule
from roundwise.jobs.rules.rule import Rule
from roundwise.jobs.rules.wording import described, listed, subject
from roundwise.jobs.validation import quoted
from roundwise.selection.rules import Rules
from roundwise.selection.rules.solver import SecondsLeft, Undecided, allowed_set, joined, lowest_sum, smallest_clash


@dataclass(frozen=True)
class Limit:
    """Only a min or only a max."""

    field: str | None
    """Where the job's owner gave it."""
    applied: AppliedRule
    words: str | None = None
    """For a limit that is not worded as a rule."""


def limits_on_size(n: int, k: int | None, min_k: int | None) -> Iterator[Limit]:
    fewest = min_k or k or 1
    yield _count("min_k" if min_k else "k" if k else None, Rule(min=fewest), n, range(n))
    if k:
        yield _count("k", Rule(max=k), n, range(n))


def limits_of_include(n: int, ids: Sequence[str], positions: Sequence[int]) -> Iterator[Limit]:
    if ids:
        limit = _count("include", Rule(min=len(ids)), n, positions)
        yield replace(limit, words=f"{listed(map(quoted, ids))} included")


def limits_of_withdrawn(n: int, ids: Sequence[str], positions: Sequence[int]) -> Iterator[Limit]:
    if ids:
        yield replace(_count("withdrawn", Rule(max=0), n, positions), words=f"{listed(map(quoted, ids))} withdrawn")


def limits_of_rules(rules: Sequence[AppliedRule]) -> Iterator[Limit]:
    for number, applied in enumerate(rules):
        rule, rows, no_end = applied.rule, applied.rows, np.full(len(applied.rows), math.inf)
        sides = (rule.min, "max", replace(rows, most=no_end)), (rule.max, "min", replace(rows, least=-no_end))
        for bound, other, side in sides:
            if bound is not None:
                yield Limit(f"rules[{number}]", replace(applied, rule=rule.model_copy(update={other: None}), rows=side))


def require_an_allowed_set(limits: Sequence[Limit], seconds: float = MAX_SOLVER_SECONDS) -> None:
    deadline, parts = time.monotonic() + seconds, [limit.applied.rows for limit in limits]

    def seconds_left() -> float:
        return deadline - time.monotonic()

    try:
        if allowed_set(joined(parts), seconds_left) is not None:
            return
    except Undecided as error:
        raise Invalid(
            f"rules: within {seconds:g} seconds the solver found neither a set that meets them nor a proof that there "
            "is none. Sums that must come out exactly are the usual cause: leave more room between min and max."
        ) from error
    try:
        clash = [limits[part] for part in smallest_clash(parts, seconds_left)]
    except Undecided as error:
        raise Invalid(f"No set meets all the rules, and {seconds:g} seconds did not show which clash.") from error
    fields = list(dict.fromkeys(limit.field for limit in clash if limit.field))
    explanation = f"No set has {listed(map(_worded, clash), len(clash))}."
    with suppress(Undecided):
        explanation = _explained(clash, seconds_left)
    remarks = dict.fromkeys(remark for limit in clash for remark in limit.applied.remarks)
    raise Invalid(" ".join([f"{listed(fields)} {'clash' if fields[1:] else 'cannot be met'}.", explanation, *remarks]))


def _explained(clash: list[Limit], seconds_left: SecondsLeft) -> str:
    """Shows how near one limit the others let a set come. That is clearest for a single sum with a max."""
    *others, last = sorted(clash, key=_clarity)
    if last.applied.rule.per:
        each = [_for_one_value(last, row) for row in range(len(last.applied.rows))]
        parts = [limit.applied.rows for limit in others + each]
        *others, last = [(others + each)[part] for part in smallest_clash(parts, seconds_left)]
    rule, rows = last.applied.rule, last.applied.rows
    sign = -1 if rule.max is None else 1
    given = joined([rows.only([]), *(limit.applied.rows for limit in others)])
    units = sign * lowest_sum(given, sign * rows.weights.toarray()[0], seconds_left)
    nearest = last.applied.unit.written(units)
    what = f"{'total' if rule.sum else 'number of'} {subject(rule)}"
    fact = f"is {nearest} or more, but it may be at most {plain(rule.max)}" if rule.max is not None else None
    fact = fact or f"is {nearest} at most, but it must be at least {plain(rule.min or 0)}"
    return f"With {listed(map(_worded, others))}, the {what} {fact}." if others else f"The {what} {fact}."


def _clarity(limit: Limit) -> tuple[bool, ...]:
    rule = limit.applied.rule
    return not limit.words, not rule.per, bool(rule.sum), rule.max is not None


def _for_one_value(limit: Limit, row: int) -> Limit:
    applied, rule = limit.applied, limit.applied.rule
    narrowed = rule.model_copy(update={"per": None, "where": (rule.where or {}) | {rule.per: applied.groups[row]}})
    return replace(limit, applied=replace(applied, rule=narrowed, rows=applied.rows.only([row]), groups=[None]))


def _worded(limit: Limit) -> str:
    return limit.words or described(limit.applied.rule)


def _count(field: str | None, rule: Rule, n: int, items: Sequence[int]) -> Limit:
    weights = csr_array((np.ones(len(items)), np.asarray(items), [0, len(items)]), (1, n))
    least, most = Unit().within(rule.min, rule.max, n)
    return Limit(field, AppliedRule(rule, Rules(weights, np.array([least]), np.array([most])), [None], Unit(), []))

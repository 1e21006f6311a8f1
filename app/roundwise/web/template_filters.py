"""Numbers and times as people read them. Each is also a filter in the templates."""

import math
from datetime import datetime, timedelta

from roundwise.jobs.report.digits import Digits
from roundwise.jobs.rules.rule import Rule
from roundwise.jobs.rules.wording import described, sizes
from roundwise.jobs.spec import JobOptions
from roundwise.jobs.views import JobView
from roundwise.jobs.wording import counted, money

NOTHING = "–"
_MOST_LISTED = 50
_UNITS = [("d", 86400), ("h", 3600), ("min", 60), ("s", 1)]


def number(value: float | None) -> str:
    """Whole numbers in full, and others to about five digits."""
    if value is None:
        return NOTHING
    return f"{value:,.0f}" if 10_000 <= abs(value) < 1e15 else f"{value:,.5g}"


def percent(share: float | None) -> str:
    """Rounded down, so that a proven share is never overstated and 100% means all."""
    return NOTHING if share is None else f"{math.floor(round(share * 100, 9))}%"


def duration(span: float | timedelta | None) -> str:
    """The two largest units."""
    if span is None:
        return NOTHING
    seconds = max(span.total_seconds() if isinstance(span, timedelta) else span, 0)
    if seconds < 10:
        return f"{seconds:.1f} s"
    rest = round(seconds)
    parts: list[str] = []
    for unit, size in _UNITS:
        count, rest = divmod(rest, size)
        if count or parts:
            parts.append(f"{count:,} {unit}" if count else "")
    return " ".join(parts[:2]).strip()


def roughly(seconds: float) -> str:
    """For an estimate, which deserves no more than one unit."""
    unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= 2 * size), _UNITS[-1])
    return f"{max(round(seconds / size), 1):,} {unit}"


def moment(at: datetime | None) -> str:
    return NOTHING if at is None else f"{at.day} {at:%b %Y, %H:%M} UTC"


def setting(value: object) -> str:
    """Any part of a job's description, on one line."""
    match value:
        case bool():
            return "Yes" if value else "No"
        case float():
            return str(value).removesuffix(".0")
        case dict():
            return " · ".join(f"{name}: {text}" for name, entry in value.items() if (text := setting(entry)))
        case list():
            return ", ".join(map(setting, value[:_MOST_LISTED])) + (", …" if len(value) > _MOST_LISTED else "")
    return "" if value is None else str(value)


def worth(value: float | None, job: JobView) -> str:
    """A set's value, which is a share unless it is a score. An estimate has the digits that the report gives it."""
    if value is not None and job.ask.kind != "score":
        return f"{value:.0%}"
    if value is not None and job.best and job.best.interval:
        return Digits(job.best.value).score(value, job.best.interval)
    return number(value)


def likely_range(job: JobView) -> str:
    """Of the best set's value, or nothing if that is no estimate."""
    if not (job.best and job.best.interval):
        return ""
    return Digits(job.best.value, is_share=job.ask.kind != "score").scores(job.best.interval)


def size(job: JobOptions) -> str:
    return sizes(job.k, job.min_k)


def rule(rule: Rule) -> str:
    text = described(rule)
    return text[0].upper() + text[1:]


FILTERS = {
    word.__name__: word
    for word in (number, counted, money, percent, duration, roughly, moment, setting, worth, likely_range, size, rule)
}

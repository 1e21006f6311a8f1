"""How the library and the command line word counts and scores."""

import math
import sys
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]
Say = Callable[[str], None]
"""Tells the user something that is no result."""

_SHARES = {
    "compare": "Its chance to be preferred to a blind choice is",
    "pick": "The share of people that it reaches is",
}


def tell_user(sentence: str) -> None:
    print(f"roundwise: {sentence}", file=sys.stderr)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def score(value: float) -> str:
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def ask_of(job: Json) -> str:
    """Release 0.1's servers do not say."""
    return str(job.get("ask", {}).get("kind", "score"))


def effort(job: Json) -> str:
    chosen = f"Chose {len(job['result']['items']):,} of {counted(job['item_count'], 'item')}"
    failed = f", of which {job['failed_tasks']:,} failed" if job.get("failed_tasks") else ""
    return f"{chosen} in {counted(job['rounds'], 'round')} and {counted(job['tasks'], 'task')}{failed}."


def worth(best: Json, job: Json | None = None) -> str:
    start = _SHARES.get(ask_of(job or {}))
    figure = "{:.0%}".format if start else score
    sentence = f"{start or 'The score is'} {figure(best['value'])}"
    if interval := best["interval"]:
        sentence += f" (95% interval {figure(interval[0])} to {figure(interval[1])})"
    if best["proven_share"] is not None:
        sentence += f", proven to reach {proven_share(best)} of the best possible if returns diminish"
    elif best.get("counterexample"):
        sentence += ". Returns do not always diminish here, so there is no certificate"
    return f"{sentence}."


def proven_share(best: Json) -> str:
    """Rounded down, so that it stays proven."""
    return f"{math.floor(round(best['proven_share'] * 1000, 6)) / 1000:.1%}"


def standing(job: Json) -> str:
    """The job's status, and why it needs attention if it does."""
    return f"Job {job['id']} {STATES[job['status']]}. {job['attention'] or ''}".rstrip()


STATES = {
    "running": "is running",
    "paused": "is paused",
    "succeeded": "has succeeded",
    "failed": "has failed",
    "cancelled": "was cancelled",
}

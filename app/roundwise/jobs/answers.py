"""Tasks' ids, and what makes an answer valid."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

from roundwise.jobs.limits import MAX_SCORE
from roundwise.jobs.validation import quoted

if TYPE_CHECKING:  # every command imports this module, and the oracles are slow to import
    from oracle_adapters.protocol import Answer, Scale

ANSWER_FIELDS = {"score": "value", "compare": "best", "pick": "picked"}
"""By what a task asks."""

_NUMBER = re.compile(r"[1-9][0-9]{0,8}|1000000000")
"""Up to the limit on a job's tasks."""
_BEFORE_KNOWN = -2_000_000_000
"""Answers known beforehand are numbered upwards from here, so they come before every task."""


def known_numbers(count: int) -> range:
    return range(_BEFORE_KNOWN + 1, _BEFORE_KNOWN + 1 + count)


def task_id(job_id: str, number: int) -> str:
    """Starts with a letter, so that no spreadsheet takes it for a number or a date."""
    return f"{job_id}-{number}" if number > 0 else f"{job_id}-k{number - _BEFORE_KNOWN}"


def task_number(job_id: str, text: object) -> int | None:
    """None for anything that could not be one of this job's tasks."""
    if not isinstance(text, str):
        return None
    job, _, number = text.partition("-")
    return int(number) if job == job_id and _NUMBER.fullmatch(number) else None


def answer_number(job_id: str, text: str) -> int | None:
    """Like `task_number`, but also for an answer that was known beforehand."""
    job, _, place = text.partition("-k")
    if job == job_id and _NUMBER.fullmatch(place):
        return _BEFORE_KNOWN + int(place)
    return task_number(job_id, text)


def invalid_answer_reason(answer: Answer, scale: Scale | None) -> str | None:
    """Why this is neither a valid score nor a failure, if it is not."""
    if not answer.failed:
        return invalid_score_reason(answer.value, scale)
    if not isinstance(answer.failed, str):
        return f"failed is {quoted(answer.failed)}, which is not a reason in words"
    return None if answer.value is None else f"value is {quoted(answer.value)}, but a task that failed has no value"


def invalid_score_reason(value: object, scale: Scale | None) -> str | None:
    """Why this is no valid score, if it is not."""
    low, high = (scale.min, scale.max) if scale else (-MAX_SCORE, MAX_SCORE)
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return f"value is {quoted(value)}, which is not a number"
    if low <= value <= high:
        return None
    if isinstance(value, float) and not math.isfinite(value):
        return f"value is {quoted(value)}, which is not a finite number"
    return f"value is {quoted(value)}, outside the scale from {low:g} to {high:g}"

"""Reads the score or the preference in a chat completion, trusting nothing about it."""

import re
from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import BaseModel, Field, NonNegativeInt, ValidationError
from pydantic_core import from_json

from oracle_adapters.protocol import Answer, Scale

SIDES = {"A": 0, "B": 1, "neither": None}
_FLAT_OBJECT = re.compile(r"\{[^{}]*\}")
_DECIMAL = re.compile(r"\s*[+-]?\d{1,100}(\.\d*)?\s*", re.ASCII)


class Fault(NamedTuple):
    """Why a reply holds no answer."""

    reason: str
    said: str | None = None
    """The endpoint's own words."""
    is_about_the_set: bool = True
    """Otherwise a setting is at fault, and the set can still be scored."""


class Preference(NamedTuple):
    best: int | None


class Verdict(NamedTuple):
    outcome: float | Preference | Fault
    usage: Counter[str]


def as_answer(task_id: str, outcome: float | Preference) -> Answer:
    return Answer(task_id, best=outcome.best) if isinstance(outcome, Preference) else Answer(task_id, outcome)


class _Part(BaseModel):
    text: str = ""


class _Message(BaseModel):
    content: str | list[_Part] | None = None
    refusal: str | None = None


class _Choice(BaseModel):
    message: _Message = _Message()
    finish_reason: str | None = None


class _Usage(BaseModel):
    prompt_tokens: NonNegativeInt | None = None
    completion_tokens: NonNegativeInt | None = None


class _Completion(BaseModel):
    choices: list[_Choice] = Field(min_length=1)
    usage: _Usage | None = None


def read_verdict(body: Any, scale: Scale | None) -> Verdict:
    """Takes the reply's bytes, or its parsed JSON. Without a scale, the model was asked to compare."""
    usage = Counter(replies=1)
    try:
        completion = _Completion.model_validate(_json_in(body) if isinstance(body, bytes) else body)
    except ValidationError:
        outcome: float | Preference | Fault = Fault("the reply is not a chat completion", is_about_the_set=False)
    else:
        outcome = _outcome_of(completion.choices[0], scale)
        usage.update(completion.usage.model_dump(exclude_none=True) if completion.usage else {})
    usage["bad_replies"] = int(isinstance(outcome, Fault))
    return Verdict(outcome, usage)


def _outcome_of(choice: _Choice, scale: Scale | None) -> float | Preference | Fault:
    if choice.message.refusal:
        return Fault("the model refused", choice.message.refusal)
    if choice.finish_reason == "content_filter":
        return Fault("the endpoint's content filter stopped the reply")
    if choice.finish_reason == "length":
        return Fault("the reply was cut off, so raise max_completion_tokens or max_tokens", is_about_the_set=False)
    content = choice.message.content or ""
    text = content if isinstance(content, str) else "".join(part.text for part in content)
    # Local reasoning models leave their thoughts in the content.
    text = text.rpartition("</think>")[2]
    return _score_in(text, scale) if scale else _preference_in(text)


def _preference_in(text: str) -> Preference | Fault:
    # Not a number, which might count from 0 or from 1.
    named = {name.strip(" .\n").casefold() for name in _values_in(text, "best") or [text] if isinstance(name, str)}
    found = [Preference(best) for side, best in SIDES.items() if named & {side.casefold(), f"set {side.casefold()}"}]
    if len(found) != 1:
        return Fault("the reply holds different verdicts" if found else "the reply names neither A nor B", text)
    return found[0]


def _score_in(text: str, scale: Scale) -> float | Fault:
    scores = _scores_in(text)
    if len(scores) != 1:
        return Fault("the reply holds different scores" if scores else "the reply holds no score", text)
    [score] = scores
    if not scale.min <= score <= scale.max:
        return Fault(f"the score is outside the scale from {scale.min:g} to {scale.max:g}", text)
    return float(score)


def _scores_in(text: str) -> set[float]:
    scores = _values_in(text, "score")
    # An endpoint that ignores the schema may put the number in quotes.
    scores = [float(score) if isinstance(score, str) and _DECIMAL.fullmatch(score) else score for score in scores]
    return {score for score in scores if isinstance(score, int | float) and not isinstance(score, bool)}


def _values_in(text: str, field: str) -> list[Any]:
    """In the whole text if it is JSON, else in each object in it, such as one in a code fence."""
    whole = _json_in(text)
    found = [whole] if whole is not None else [_json_in(match) for match in _FLAT_OBJECT.findall(text)]
    return [value.get(field) if isinstance(value, dict) else value for value in found]


def _json_in(text: str | bytes) -> Any:
    with suppress(ValueError):
        return from_json(text)
    return None

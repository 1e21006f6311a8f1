"""Jobs that compare or pick: what they cannot be combined with, and their answers to and from the stored number."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from oracle_adapters.protocol import NOT_GIVEN, Answer
from oracle_adapters.sets import Task
from roundwise.jobs.answers import ANSWER_FIELDS, invalid_answer_reason
from roundwise.jobs.errors import Invalid
from roundwise.jobs.spec import JobOptions, JobSpec
from roundwise.jobs.validation import quoted
from roundwise.selection.asks import CANNOT_SAY, is_picked, packed_picks

_VERDICTS = {0: "the first set", 1: "the second set", None: "cannot say"}
_ONLY_FOR_SCORES = ("scale", "empty_value", "gold", "known", "replicates", "controls", "plate")


class BadAnswer(Exception):
    """The message starts with the field at fault."""


def check_ask(spec: JobSpec) -> None:
    if (kind := spec.ask.kind) == "score":
        return
    start = f"ask.kind is {quoted(kind)}, which"
    if kind not in spec.oracle.asks:
        raise Invalid(
            f"{start} the {spec.oracle.kind} oracle cannot answer: it takes {' and '.join(spec.oracle.asks)}."
        )
    if spec.algorithm.name != "auto":
        raise Invalid(f"{start} only the algorithm auto can use: {spec.algorithm.name} needs scores.")
    if spec.noisy is False:
        raise Invalid(f"{start} is always noisy. Leave noisy out.")
    if spec.goal == "minimize":
        raise Invalid(f'{start} seeks what people prefer, so goal cannot be "minimize". Word the question to suit.')
    if field := next((field for field in _ONLY_FOR_SCORES if getattr(spec, field)), None):
        raise Invalid(f"{start} gives no scores, so {field} does not apply. Leave it out.")


def stored_value(answer: Answer, options: JobOptions, task: Task | None, ids: Sequence[str]) -> float | None:
    """None for a failure. A score needs no `task`."""
    kind = options.ask.kind
    if answer.failed or kind == "score":
        if fault := invalid_answer_reason(answer, options.scale):
            raise BadAnswer(fault)
        if answer.failed and (answer.picked or answer.best not in (NOT_GIVEN, None)):
            raise BadAnswer(f"failed is given, but a task that failed has no {ANSWER_FIELDS[kind]}")
        return None if answer.failed else float(answer.value)
    if kind == "compare":
        return _stored_verdict(answer.best)
    assert task, "picks are told by their places in it"
    return _stored_picks(answer.picked, [ids[item] for item in task.members()])


def _stored_verdict(best: Any) -> float:
    if best is None:
        return CANNOT_SAY
    if isinstance(best, bool) or best not in (0, 1):
        given = "missing" if best is NOT_GIVEN else quoted(best)
        raise BadAnswer(f"best is {given}: it must be 0 for the first set, 1 for the second, or null if neither")
    return float(best)


def _stored_picks(picked: Any, shown: list[str]) -> float:
    if not isinstance(picked, list):
        given = "missing" if picked is None else quoted(picked)
        raise BadAnswer(f"picked is {given}: it must be a list of the task's items, which may be empty")
    if strangers := [item for item in picked if item not in shown]:
        raise BadAnswer(f"picked names {quoted(strangers[0])}, which this task does not show")
    return packed_picks(map(shown.index, picked))


def as_given(task: Task, value: float | None, ids: Sequence[str]) -> dict[str, Any]:
    """A stored answer in the field that it came in, which is null if there is none."""
    if task.change == "pair":
        return {"best": None if value is None or value == CANNOT_SAY else int(value)}
    if task.change == "list":
        places = np.flatnonzero(is_picked(value or 0, np.arange(len(task.base)))).tolist()
        return {"picked": None if value is None else [ids[task.base[place]] for place in places]}
    return {"value": value}


def in_words(given: Mapping[str, Any]) -> str:
    if "best" in given:
        return _VERDICTS[given["best"]]
    if "picked" in given:
        return f"picks of {quoted(given['picked'])}" if given["picked"] else "no pick"
    return f"{given['value']:.15g}"

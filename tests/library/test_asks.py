"""Comparing and picking, with the user's own items."""

import math

import numpy as np
import pytest

import roundwise
from roundwise.jobs.errors import Invalid

COMPARE = {"ask": "compare", "max_rounds": 3, "max_tasks": 60}
PICK = {"ask": {"kind": "pick", "shown": 4}, "max_rounds": 2, "max_tasks": 24}


def prefer(first, second):
    return None if sum(first) == sum(second) else np.argmax([sum(first), sum(second)])


def want(items):
    return {3} & set(items)


def test_a_function_compares_under_rules():
    result = roundwise.select(range(6), prefer, k=2, rules=[{"items": [4, 5], "max": 1}], **COMPARE)
    assert sorted(result.items) == [3, 5]
    assert "preferred to a blind choice" in result._repr_html_()
    answers = result.answers()
    assert answers["best"].fillna(-1).tolist() == [
        -1 if (best := prefer(*sets)) is None else best for sets in answers["sets"]
    ]


def test_a_function_picks_and_may_fail():
    result = roundwise.select(range(8), lambda items: math.nan if items[0] == 0 else want(items), k=1, **PICK)
    assert result.items == [3]
    assert 0 < result.failed_tasks < result.tasks


@pytest.mark.parametrize(
    ("fields", "function", "said"),
    [
        (COMPARE, lambda first, second: sum(first) > sum(second), "not 0 for the first set"),
        (COMPARE, lambda first, second: first, "not 0 for the first set"),
        (PICK, sum, "not a list of the items"),
        (PICK, lambda items: [99], "does not show"),
    ],
)
def test_what_is_no_answer_stops_the_job(fields, function, said):
    with pytest.raises(Invalid, match=said):
        roundwise.select(range(6), function, k=2, **fields)


def test_verdicts_are_told_by_name_or_by_place():
    job = roundwise.create_job(range(6), k=2, **COMPARE)
    first, second, third, *_ = job.ask()
    job.tell(first.id, best=None)
    job.tell(second.id, 1)
    job.tell(third.id, failed="no photo")
    job.correct(second.id, 0)
    assert job.answers()["best"].fillna(-1).tolist() == [-1, 0, -1]
    job.correct(first.id, void=True)
    while tasks := job.ask():
        job.tell({task.id: prefer(*task.sets) for task in tasks})
    assert sorted(job.result.items) == [4, 5]


def test_picks_are_told_by_name_or_by_place():
    job = roundwise.create_job(range(8), k=1, **PICK)
    while tasks := job.ask():
        job.tell(tasks[0].id, picked=want(tasks[0].items))
        job.tell({task.id: want(task.items) for task in tasks[1:]})
    assert job.result.items == [3]

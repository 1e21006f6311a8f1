from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roundwise import Invalid
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.validation import validated
from roundwise.library.job_fields import described


@pytest.mark.parametrize(
    ("items", "own"),
    [
        (np.array([3, 1]), [3, 1]),
        (pd.Index(["b", "a"]), ["b", "a"]),
        ({"b": 0, "a": 0}.keys(), ["b", "a"]),
        ({"b", "a"}, ["a", "b"]),
        (iter([Path("x"), (1, 2), 0.5]), [Path("x"), (1, 2), 0.5]),
        ([{"id": 7, "label": "seven"}, "8"], [7, "8"]),
    ],
)
def test_items_come_back_as_they_were_given(items, own):
    mapping, fields = described(items, {"k": 1})
    ids = [item["id"] for item in validated(JobSpec, fields).items]
    back = mapping.restored({"items": ids})["items"]
    assert (back, [*map(type, back)]) == (own, [*map(type, own)])


@pytest.mark.parametrize(("items", "said"), [("abc", "must be a list"), (30, r"range\(30\)"), ([{}], "has no id")])
def test_what_is_no_list_of_items_is_refused(items, said):
    with pytest.raises(Invalid, match=said):
        described(items, {})


def test_keywords_become_a_jobs_fields():
    keywords = {"k": np.int64(2), "max_rounds": 3, "budget": {"max_tasks": 9}, "algorithm": "greedy", "seed": None}
    _, fields = described([1, 2], keywords | {"scale": (0, 5), "gold": [{"items": {2, 1}, "min": np.float32(1)}]})
    assert fields == {
        "items": ["1", "2"],
        "integer_ids": True,
        "k": 2,
        "oracle": {"kind": "queue"},
        "algorithm": {"name": "greedy"},
        "budget": {"max_rounds": 3, "max_tasks": 9},
        "scale": {"min": 0, "max": 5},
        "gold": [{"items": ["1", "2"], "min": 1}],
    }


def test_any_table_makes_a_job_and_keeps_the_columns_that_its_rules_need():
    frame = pd.DataFrame(np.zeros((2, 300))).assign(price=[4.5, np.nan])
    frame.insert(0, "essay", ["long " * 500, "short"])
    frame.insert(0, "vector", [np.ones(3), [1]])
    frame.insert(0, "day", pd.to_datetime(["2020-01-02", None]))
    frame.insert(0, "kind", pd.Categorical(["soup", None]))
    frame.insert(0, "stock", pd.array([3, None], "Int64"))
    first, second = validated(JobSpec, described(frame, {"rules": [{"sum": "price", "max": 9}]})[1]).items
    assert {name: value for name, value in first["attributes"].items() if not name.isdigit()} == {
        "price": 4.5,
        "stock": 3,
        "kind": "soup",
        "day": "2020-01-02 00:00:00",
    }
    assert [name for name in second["attributes"] if not name.isdigit()] == ["essay"]

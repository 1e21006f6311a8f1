import math

import pandas as pd
import pytest

import roundwise

PAIRS = [((1, 2), 30.0), ((0,), 1.0)]


@pytest.mark.parametrize(
    "known",
    [
        PAIRS,
        dict(PAIRS),
        [{"items": items, "value": value} for items, value in PAIRS],
        pd.DataFrame(PAIRS, columns=["items", "value"]),
        pd.DataFrame({0: [0, 1], 1: [1, 0], 2: [1, 0], "score": [30, 1]}),
    ],
    ids=["pairs", "a mapping", "objects", "a table of lists", "a table of 0 and 1"],
)
def test_earlier_measurements_come_in_any_shape(known):
    answers = roundwise.create_job(range(4), k=2, known=known).answers()
    assert list(zip(map(tuple, answers["items"]), answers["value"], strict=True)) == PAIRS


def test_a_job_is_corrected_and_run_again_in_its_owners_items():
    job = roundwise.create_job(range(6), k=1, algorithm="greedy", known=[([5], math.nan)])
    tasks = job.ask()
    job.tell({task.id: task.items[0] for task in tasks})
    assert job.result.items == [4]
    job.correct(tasks[0].id, 9, reason="a slip")
    assert job.result.items == [0]
    job.withdraw([0])
    assert (job.result.items, job.info()["withdrawn"]) == ([4], [0])
    assert [event["change"]["items"] for event in job.history() if event["type"] == "items.withdrawn"] == [[0]]
    again = job.run_again(add=[7], drop=[4], max_rounds=3)
    assert [task.items for task in again.ask()] == [[7]]

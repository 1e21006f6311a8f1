"""The small job that every oracle is given, and what must come of it."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from tests.harness.client import item_ids

SETS = [[0, 1, 2], [2, 3], [3, 4, 5, 6], [0, 6], [7], [1, 7, 8], [8, 9], [4, 9, 10], [10, 11], [0, 5, 11]]
JOB = {"n": len(SETS), "k": 3, "algorithm": {"name": "greedy"}, "noisy": False, "scale": {"min": 0, "max": 20}}
JOB |= {"question": "How much do they cover?", "empty_value": 0}
COMPARING_JOB = {"n": 6, "k": 2, "ask": {"kind": "compare"}, "question": "Which covers more?"}
COMPARING_JOB |= {"budget": {"max_rounds": 2, "max_tasks": 24}}


def covered(items):
    return float(len({element for item in items for element in SETS[int(item[1:])]}))


def better_of(sets):
    first, second = map(covered, sets)
    return None if first == second else int(second > first)


def example_job(page):
    """The first job on this page of the manual."""
    text = (Path(__file__).parents[2] / "docs" / page).read_text()
    return json.loads(re.search(r"```json\n(.*?)```", text, re.DOTALL)[1])


@dataclass
class Played:
    """An oracle whose far side scores sets with `covered`."""

    oracle: dict
    tend: Callable = lambda api, job_id: None
    """Called again and again while the job runs, for a far side that has to act by itself."""
    secrets: list = field(default_factory=list)
    settings: dict = field(default_factory=dict)
    """The server's."""
    times_asked: Callable | None = None
    """Takes the job's id, and gives how many sets the far side was given, where it can promise no repeats."""

    def until(self, api, job_id, condition):
        return api.wait_for(job_id, lambda job: condition(job) or self.tend(api, job_id))

    def to_the_end(self, api, job_id):
        return self.until(api, job_id, lambda job: job["status"] != "running")

    def assert_ends_as_if_undisturbed(self, api, job_id):
        job = self.to_the_end(api, job_id)
        assert (job["status"], job["attention"]) == ("succeeded", None)
        assert (job["rounds"], job["tasks"], job["open_tasks"]) == (3, 27, 0)
        assert (job["result"]["items"], job["result"]["value"]) == (["i2", "i0", "i5"], 9)
        tasks = api.entries(f"/jobs/{job_id}/tasks")
        assert len({frozenset(task["items"]) for task in tasks}) == 27
        assert [task["value"] for task in tasks] == [covered(task["items"]) for task in tasks]
        assert {item for task in tasks for item in task["items"]} == set(item_ids(10))
        assert self.times_asked is None or self.times_asked(job_id) == 27

import pytest

from tests.harness.client import body_of
from tests.oracle_adapters.played import COMPARING_JOB, better_of

pytestmark = pytest.mark.label_studio


def test_each_verdict_is_stored_for_the_side_that_was_chosen(api, people, studio_oracle):
    job_id = api.create(**COMPARING_JOB, algorithm={"name": "auto", "most_answers_per_set": 2}, oracle=studio_oracle)

    def has_stopped(job):
        for person in people:
            if sheet := person.next_sheet(job_id):
                best = better_of([side.split(", ") for side in sheet["data"]["items"].split(" | ")])
                value = {"choices": [{0: "Set A", 1: "Set B", None: "Cannot say"}[best]]}
                result = [{"from_name": "best", "to_name": "cards", "type": "choices", "value": value}]
                body_of(person.post(f"/api/tasks/{sheet['id']}/annotations/", json={"result": result}))
        return job["status"] != "running"

    assert "i2" in api.wait_for(job_id, has_stopped)["result"]["items"]
    tasks = api.entries(f"/jobs/{job_id}/tasks")
    assert [task["best"] for task in tasks] == [better_of(task["sets"]) for task in tasks]

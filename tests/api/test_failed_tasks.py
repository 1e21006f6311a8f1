import httpx
import pytest

from roundwise.selection.registry import ALGORITHMS
from tests.harness.client import answers_to, body_of, eventually, problem_of, score
from tests.harness.databases import on_both, on_sqlite
from tests.harness.endpoints import call_back

pytestmark = on_both


def failures(tasks, reason="no growth"):
    return [{"task_id": task["id"], "failed": reason} for task in tasks]


def failing_i3(tasks):
    bad = [task for task in tasks if "i3" in task["items"]]
    return failures(bad, "it holds i3") + answers_to(task for task in tasks if task not in bad)


def play_without_i3(api, job_id):
    def has_stopped():
        lease = api.lease(job_id)
        api.answer(job_id, failing_i3(lease["tasks"]))
        return lease["status"] != "running"

    eventually(has_stopped)
    return api.job(job_id)


def test_a_failure_closes_its_task_and_may_be_repeated(api):
    job_id = api.create(algorithm={"name": "greedy"}, cost_per_task=1)
    first, second, *_ = tasks = api.next_tasks(job_id)
    assert api.answer(job_id, failures([first]) + answers_to([second]))["accepted"] == 2
    assert api.answer(job_id, failures([first], "in other words")) == {"accepted": 0, "duplicate": 1, "rejected": []}
    rejected = api.answer(job_id, answers_to([first]) + failures([second]))["rejected"]
    assert [rejection["code"] for rejection in rejected] == ["conflict", "conflict"]
    assert api.act(job_id, "leases/release", worker="w", task_ids=[first["id"]]) == {"tasks": 0}

    job, listed = api.job(job_id), api.entries(f"/jobs/{job_id}/tasks")[0]
    assert (job["open_tasks"], job["failed_tasks"], job["cost"]) == (len(tasks) - 2, 1, len(tasks))
    assert job["failures"] == [{"reason": "no growth", "tasks": 1}]
    assert (listed["status"], listed["value"], listed["failed"]) == ("failed", None, "no growth")
    exported = body_of(api.get(f"/jobs/{job_id}/answers.json"))["answers"]
    assert [(row["value"], row["failed"]) for row in exported] == [(None, "no growth"), (score(second["items"]), None)]


def test_a_failure_needs_a_reason_and_no_value(api):
    job_id = api.create()
    task = {"task_id": api.next_tasks(job_id)[0]["id"]}
    bad = [task | {"failed": True}, task | {"failed": "why", "value": 1}, task | {"failed": ""}]
    assert [rejection["code"] for rejection in api.answer(job_id, bad)["rejected"]] == ["invalid-value"] * 3
    assert api.answer(job_id, [task | {"failed": "a\0" + "b" * 9000}])["accepted"] == 1
    assert api.job(job_id)["failures"][0]["reason"] == "a" + "b" * 498


def assert_went_on_without_i3(api, job):
    assert job["status"] == "succeeded"
    assert "i3" not in job["result"]["items"]
    sets = [frozenset(task["items"]) for task in api.entries(f"/jobs/{job['id']}/tasks")]
    assert len(set(sets)) == len(sets)
    assert job["failures"] == [{"reason": "it holds i3", "tasks": sum("i3" in items for items in sets)}]


def test_a_failed_set_is_not_chosen_nor_asked_again_even_by_a_rerun(api):
    job = play_without_i3(api, api.create(algorithm={"name": "greedy"}))
    assert_went_on_without_i3(api, job)
    again = api.stopped(api.act(job["id"], "reruns")["id"])
    assert (again["tasks"], again["result"]) == (0, job["result"])


@on_sqlite
def test_an_endpoint_can_fail_a_task_in_its_reply_or_by_callback(api, endpoint):
    def reply(request):
        first, *others = answers = failing_i3(request.json["tasks"])
        if others:
            body_of(call_back(api, request.json["callback_url"], [first]))
        return httpx.Response(200, json={"answers": others or answers})

    endpoint.respond = reply
    assert_went_on_without_i3(api, api.stopped(api.create(oracle=endpoint.oracle(), whole_sets=True)))


@on_sqlite
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_goes_on_when_the_simulator_fails_sets(api, algorithm):
    oracle = {"kind": "simulator", "objective": {"name": "coverage", "covers": [[n, n // 2] for n in range(12)]}}
    job_id = api.create(oracle=oracle | {"failing_items": ["i3"]}, algorithm={"name": algorithm})
    assert_went_on_without_i3(api, api.stopped(job_id))
    job = {"items": list("abcdefghijkl"), "k": 3, "oracle": oracle | {"failing_items": ["i3"]}}
    assert "failing_items names 'i3'" in problem_of(api.post("/plans", json=job), 422)


def test_a_job_pauses_once_if_its_first_twenty_answers_fail(api):
    job_id = api.create(n=30, algorithm={"name": "greedy"})
    tasks = api.next_tasks(job_id)
    api.answer(job_id, failures(tasks[:19], "no licence"))
    assert api.job(job_id)["status"] == "running"
    api.answer(job_id, failures(tasks[19:20]))
    job = api.job(job_id)
    assert job["status"] == "paused"
    assert "The first 20 tasks all failed: no licence." in job["attention"]
    assert len(api.next_tasks(api.act(job_id, "reruns")["id"])) == 30

    api.act(job_id, "resume")
    api.answer(job_id, failures(tasks[20:21]))
    api.answer(job_id, answers_to(tasks[21:]))
    assert api.play(job_id)["status"] == "succeeded"


def test_one_score_shows_that_the_oracle_works(api):
    job_id = api.create(n=30, algorithm={"name": "greedy"})
    first, *tasks = api.next_tasks(job_id)
    api.answer(job_id, answers_to([first]))
    api.answer(job_id, [{"task_id": task["id"], "failed": task["id"]} for task in tasks[:25]])
    job = api.job(job_id)
    assert (job["status"], job["failed_tasks"], len(job["failures"])) == ("running", 25, 10)


def test_a_job_fails_if_no_set_of_its_size_can_be_scored(api):
    job_id = api.create(n=3, k=3)
    api.answer(job_id, failures(api.next_tasks(job_id)))
    job = api.stopped(job_id)
    assert (job["status"], job["result"]) == ("failed", None)
    assert "NothingScored" not in job["attention"]

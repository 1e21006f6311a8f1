import json
import random
from concurrent.futures import ThreadPoolExecutor

from tests.harness.client import answers_to, body_of, eventually, score
from tests.harness.databases import on_both

pytestmark = on_both

GREEDY = {"name": "greedy"}


def test_a_bad_answer_is_rejected_alone_and_its_task_stays_open(api):
    job_id = api.create(algorithm=GREEDY, scale={"min": 0, "max": 10})
    good, bad, *_ = (task["id"] for task in api.next_tasks(job_id))
    values = [float("nan"), float("inf"), "7", None, True, [7], 10.5, -1, 10**400]
    strangers = [{"task_id": name, "value": 1} for name in (f"{job_id}-99", f"{job_id}-01", "x-1", "\x00", 1, [], None)]
    answers = [*({"task_id": bad, "value": value} for value in values), *strangers, 7, {"task_id": good, "value": 10}]
    receipt = body_of(api.post(f"/jobs/{job_id}/answers", content=json.dumps({"answers": answers})))
    assert (receipt["accepted"], receipt["duplicate"]) == (1, 0)
    assert [entry["code"] for entry in receipt["rejected"]] == ["invalid-value"] * 9 + ["unknown-task"] * 8
    assert receipt["rejected"][6] == {
        "task_id": bad,
        "code": "invalid-value",
        "reason": "value is 10.5, outside the scale from 0 to 10",
    }
    assert api.job(job_id)["open_tasks"] == 11
    assert api.answer(job_id, [{"task_id": bad, "value": 0}])["accepted"] == 1


def test_the_first_answer_stands_even_after_the_job_has_ended(api):
    job_id = api.create(4, 1)
    first, *rest = answers_to(api.next_tasks(job_id))
    other = first | {"value": 99}
    receipt = api.answer(job_id, [first, first, other])
    assert (receipt["accepted"], receipt["duplicate"], receipt["rejected"][0]["code"]) == (1, 1, "conflict")
    api.answer(job_id, rest)
    assert api.stopped(job_id)["result"]["value"] == score(["i3"])
    receipt = api.answer(job_id, [first, other])
    assert (receipt["accepted"], receipt["duplicate"], receipt["rejected"][0]["code"]) == (0, 1, "conflict")


def test_twins_that_arrive_together_count_once_and_the_round_advances_once(api):
    job_id = api.create(10, 3, algorithm=GREEDY)
    twins = [[answer] for answer in answers_to(api.next_tasks(job_id)) for _ in range(3)]
    with ThreadPoolExecutor(12) as pool:
        receipts = list(pool.map(lambda answers: api.answer(job_id, answers), twins))
    assert [sum(receipt[outcome] for receipt in receipts) for outcome in ("accepted", "duplicate")] == [10, 20]
    job = api.wait_for(job_id, lambda job: job["rounds"] > 1)
    assert (job["rounds"], job["tasks"], job["open_tasks"]) == (2, 19, 9)


def test_workers_who_lease_together_get_different_tasks(api):
    job_id = api.create(40, 3, algorithm=GREEDY)
    api.wait_for(job_id, lambda job: job["open_tasks"])
    with ThreadPoolExecutor(8) as pool:
        leases = list(pool.map(lambda worker: api.lease(job_id, f"w{worker}", limit=5), range(10)))
    ids = [task["id"] for lease in leases for task in lease["tasks"]]
    assert len(ids) == len(set(ids)) == 40
    assert [lease["reason"] for lease in leases].count("all-leased") == 2


def test_an_expired_lease_is_free_and_its_late_answer_is_taken(api):
    job_id = api.create(4, 2, algorithm=GREEDY)
    abandoned = api.next_tasks(job_id, "slow", lease_seconds=0.1)
    assert eventually(lambda: api.lease(job_id, "next")["tasks"]) == abandoned
    assert api.answer(job_id, answers_to(abandoned), "slow")["accepted"] == 4


def test_the_order_and_grouping_of_answers_change_nothing(api):
    def outcome(shuffle):
        job_id = api.create(30, 6, budget={"max_rounds": 4, "max_tasks": 120})
        while api.wait_for(job_id, lambda job: job["open_tasks"] or job["result"])["status"] == "running":
            answers = answers_to(api.next_tasks(job_id))
            shuffle(answers)
            for part in (answers[:7], answers[7:]):
                api.answer(job_id, part)
        return api.job(job_id)["result"], [task["items"] for task in api.entries(f"/jobs/{job_id}/tasks")]

    assert outcome(random.Random(0).shuffle) == outcome(lambda answers: None)


def test_the_compact_form_holds_the_same_sets(api):
    job_id, changes = api.create(30, 6, budget={"max_rounds": 4}), set()
    while api.wait_for(job_id, lambda job: job["open_tasks"] or job["result"])["status"] == "running":
        lease = api.lease(job_id, compact=True)
        spelled = api.entries(f"/jobs/{job_id}/rounds/{lease['tasks'][0]['round']}/tasks", limit=25)
        for task, full in zip(lease["tasks"], spelled, strict=True):
            base = lease["bases"][task["base"]]
            items = [item for item in base[: task.get("prefix")] if item != task.get("remove")]
            assert (task["id"], [*items, task["add"]] if "add" in task else items) == (full["id"], full["items"])
            changes |= task.keys() - {"id", "round", "base"}
        api.answer(job_id, answers_to(spelled))
    assert changes == {"add", "remove", "prefix"}

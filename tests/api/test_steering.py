import pytest

from tests.harness.client import answers_to, problem_of, score
from tests.harness.databases import on_both

pytestmark = on_both

GREEDY = {"algorithm": {"name": "greedy"}}


def test_a_paused_job_takes_answers_but_hands_out_nothing(api):
    job_id = api.create(**GREEDY)
    tasks = api.next_tasks(job_id)
    assert [api.act(job_id, "pause")["status"] for _ in range(2)] == ["paused"] * 2
    assert api.answer(job_id, answers_to(tasks))["accepted"] == 12
    assert api.lease(job_id)["reason"] == "paused"
    assert api.job(job_id)["rounds"] == 1
    api.act(job_id, "resume")
    assert api.play(job_id)["tasks"] == 33


def test_a_cancelled_job_keeps_late_answers_for_reuse(api):
    job_id = api.create(**GREEDY)
    tasks = api.next_tasks(job_id)
    job = api.act(job_id, "cancel")
    assert (job["status"], job["open_tasks"], job["result"]) == ("cancelled", 0, None)
    assert api.answer(job_id, answers_to(tasks))["accepted"] == 12
    assert api.lease(job_id)["reason"] == "finished"
    assert problem_of(api.post(f"/jobs/{job_id}/resume"), 409) == "Cannot resume a job whose status is cancelled."
    assert api.play(api.act(job_id, "reruns")["id"])["tasks"] == 21


def test_a_repeated_rerun_is_one_job(api):
    path, key = f"/jobs/{api.create()}/reruns", {"idempotency-key": "again"}
    assert len({api.post(path, json={"k": 4}, headers=key).json()["id"] for _ in range(2)}) == 1


def test_a_deleted_job_is_gone(api):
    job_id = api.create()
    api.next_tasks(job_id)
    assert api.delete(f"/jobs/{job_id}").status_code == 204
    for reply in (api.get(f"/jobs/{job_id}"), api.post(f"/jobs/{job_id}/answers", json={"answers": []})):
        assert job_id in problem_of(reply, 404)


def test_finishing_now_costs_one_more_task(api):
    job_id = api.create(12, 5, **GREEDY)
    api.play_round(job_id)
    api.next_tasks(job_id)
    assert api.job(job_id)["best"]["items"] == ["i3"]
    api.act(job_id, "finish")
    [last] = api.next_tasks(job_id)
    api.act(job_id, "finish")
    api.answer(job_id, answers_to([last]))
    result = api.stopped(job_id)["result"]
    assert (result["items"], result["ending"]) == (last["items"], "finished-early")
    assert result["value"] == score(last["items"])


@pytest.mark.parametrize("algorithm", ["auto", "amortized-filtering", "greedy"])
def test_a_round_closed_by_hand_goes_on_without_its_late_answers(api, algorithm):
    job_id = api.create(12, 3, algorithm={"name": algorithm})
    *prompt, straggler = api.next_tasks(job_id)
    api.answer(job_id, answers_to(prompt))
    api.act(job_id, "pause")
    api.act(job_id, "rounds/1/close")
    assert api.answer(job_id, [{"task_id": straggler["id"], "value": 1000}])["accepted"] == 1
    api.act(job_id, "resume")
    api.wait_for(job_id, lambda job: job["rounds"] == 2)
    assert api.act(job_id, "rounds/1/close")["open_tasks"] > 0
    job = api.play(job_id)
    assert job["result"]["value"] == pytest.approx(score(job["result"]["items"]))
    assert job["result"]["upper_bound"] < 1000
    first = api.entries(f"/jobs/{job_id}/rounds")[0]
    assert (first["answered"], first["withdrawn"], first["closing"]) == (len(prompt), 1, "operator")


def test_the_only_round_that_can_give_a_result_closes_once_it_has_one(api):
    job_id = api.create(6, 1, **GREEDY, budget={"max_rounds": 1})
    first, *_ = api.next_tasks(job_id)
    assert "needs an answer from it" in problem_of(api.post(f"/jobs/{job_id}/rounds/1/close"), 409)
    api.answer(job_id, answers_to([first]))
    api.act(job_id, "finish")
    result = api.stopped(job_id)["result"]
    assert (result["items"], result["ending"]) == (first["items"], "finished-early")


@pytest.mark.parametrize(("answered", "after_seconds", "closing"), [(9, 0, "rule"), (12, 3600, "answered")])
def test_the_closing_rule_needs_both_its_share_and_its_deadline(api, answered, after_seconds, closing):
    job_id = api.create(12, 3, **GREEDY, closing_rule={"share": 0.75, "after_seconds": after_seconds})
    answers = answers_to(api.next_tasks(job_id))
    for answer in answers[:answered]:
        assert api.answer(job_id, [answer])["accepted"] == 1
    api.wait_for(job_id, lambda job: job["rounds"] == 2)
    first = api.entries(f"/jobs/{job_id}/rounds")[0]
    assert (first["answered"], first["closing"]) == (answered, closing)


def test_the_closing_rule_fires_at_its_deadline_with_no_further_answer(api):
    job_id = api.create(12, 3, **GREEDY, closing_rule={"share": 0.5, "after_seconds": 0.5})
    api.answer(job_id, answers_to(api.next_tasks(job_id))[:7])
    api.wait_for(job_id, lambda job: job["rounds"] == 2)
    assert api.entries(f"/jobs/{job_id}/rounds")[0]["withdrawn"] == 5

"""Tasks that compare two sets, or let one person pick."""

from itertools import count

import httpx
import pytest

from tests.harness.client import body_of, eventually, item_ids, problem_of, score

COMPARE = {"ask": {"kind": "compare"}, "n": 8, "k": 2, "budget": {"max_rounds": 3, "max_tasks": 90}}
PICK = {"ask": {"kind": "pick", "shown": 4}, "n": 8, "k": 1, "budget": {"max_rounds": 2, "max_tasks": 24}}


def answer_to(task):
    """The higher score wins, and everybody wants i3 alone."""
    if "sets" in task:
        return {"task_id": task["id"], "best": int(score(task["sets"][1]) > score(task["sets"][0]))}
    return {"task_id": task["id"], "picked": [item for item in task["items"] if item == "i3"]}


def play(api, job_id):
    """Gives the tasks. Each lease goes to a new worker."""
    tasks, workers = [], (f"w{number}" for number in count())

    def has_stopped():
        lease = api.lease(job_id, worker := next(workers), compact=True)
        tasks.extend(lease["tasks"])
        assert not api.answer(job_id, [*map(answer_to, lease["tasks"])], worker)["rejected"]
        return lease["status"] != "running"

    eventually(has_stopped)
    return tasks


def reasons(api, job_id, task, *answers):
    receipt = api.answer(job_id, [{"task_id": task["id"]} | answer for answer in answers])
    return [rejection["reason"] for rejection in receipt["rejected"]]


def test_comparisons_keep_to_rules_and_included_items(api):
    job_id = api.create(**COMPARE | {"k": 3}, include=["i0"], rules=[{"items": ["i3", "i6"], "max": 1}])
    for first, second in (map(set, task["sets"]) for task in play(api, job_id)):
        assert first != second
        assert all(len(each) == 3 and "i0" in each and not {"i3", "i6"} <= each for each in (first, second))
    job = api.job(job_id)
    result = job["result"]
    assert (job["noisy"], job["tasks"], result["upper_bound"]) == (True, 90, None)
    assert {"i0", "i3"} <= set(result["items"])
    assert 0.5 < result["interval"][0] < result["value"] < result["interval"][1] <= 1


def test_a_verdict_is_checked_stored_and_told_from_its_repeat(api):
    job_id = api.create(**COMPARE)
    first, second, third, *_ = api.next_tasks(job_id)
    bad = reasons(api, job_id, first, {}, {"value": 1}, {"best": 2}, {"best": True}, {"best": "0"}, {"best": [0]})
    assert [reason.split(":")[0] for reason in bad] == [
        f"best is {given}" for given in ("missing", "missing", "2", "true", '"0"', "[0]")
    ]
    assert reasons(api, job_id, first, {"best": 1, "failed": "why"}) != []
    assert reasons(api, job_id, first, {"best": None}, {"best": None}, {"best": 0}) == [
        "it has a different answer already"
    ]
    assert reasons(api, job_id, second, {"best": 1}) + reasons(api, job_id, third, {"failed": "no photo"}) == []

    listed = api.entries(f"/jobs/{job_id}/tasks")[:3]
    assert [(task["status"], task["best"], task["value"]) for task in listed] == [
        ("answered", None, None),
        ("answered", 1, None),
        ("failed", None, None),
    ]
    exported = body_of(api.get(f"/jobs/{job_id}/answers.json"))["answers"][1]
    assert (exported["sets"], exported["best"]) == (listed[1]["sets"], 1) == (second["sets"], 1)


def test_picks_are_checked_stored_and_told_from_their_repeats(api):
    job_id = api.create(**PICK)
    first, second = api.next_tasks(job_id, limit=2)
    [stranger, *_], [a, _, _, d] = set(item_ids(8)) - set(first["items"]), first["items"]
    bad = reasons(api, job_id, first, {}, {"picked": a}, {"picked": [stranger]}, {"picked": [[a]]})
    assert [reason[:12] for reason in bad] == ["picked is mi", 'picked is "i', "picked names", "picked names"]
    answers = [{"task_id": first["id"], "picked": picked} for picked in ([d, a], [a, d, a], [a])]
    receipt = api.answer(job_id, [*answers, {"task_id": second["id"], "picked": []}])
    assert (receipt["accepted"], receipt["duplicate"], receipt["rejected"][0]["code"]) == (2, 1, "conflict")
    assert [task["picked"] for task in api.entries(f"/jobs/{job_id}/tasks")[:3]] == [[a, d], [], None]
    assert f'"[""{a}"", ""{d}""]"' in api.get(f"/jobs/{job_id}/answers.csv").text


@pytest.mark.parametrize("spec", [COMPARE, PICK])
def test_a_webhook_can_answer_and_the_answers_can_be_reused(api, endpoint, spec):
    endpoint.respond = lambda request: httpx.Response(200, json={"answers": [*map(answer_to, request.json["tasks"])]})
    job = api.stopped(api.create(**spec, oracle=endpoint.oracle()))
    assert "i3" in job["result"]["items"]
    # Other places for the items, so that an answer read by the wrong place would show.
    again = api.create(**spec, items=item_ids(8)[::-1], reuse=job["id"])
    best = api.wait_for(again, lambda job: job["best"])["best"]
    assert "i3" in best["items"]
    refusal = api.post("/jobs", json={"items": ["i0", "i1"], "k": 1, "oracle": {"kind": "queue"}, "reuse": job["id"]})
    assert "ask.kind" in problem_of(refusal, 422)


def test_corrections_and_withdrawals_change_a_result_by_picks(api):
    job_id = api.create(**PICK | {"n": 4, "budget": {"max_tasks": 3}})
    tasks = play(api, job_id)
    assert api.job(job_id)["result"]["items"] == ["i3"]
    for task in tasks[:2]:
        job = api.act(job_id, "corrections", task_id=task["id"], picked=["i1"])
    assert job["result"]["items"] == ["i1"]
    assert api.act(job_id, "items/withdraw", items=["i1"])["result"]["items"] == ["i3"]
    wrong = api.post(f"/jobs/{job_id}/corrections", json={"task_id": tasks[0]["id"], "value": 1})
    assert problem_of(wrong, 422) == "A correction needs exactly one of picked, failed and void."


def test_a_verdict_can_be_corrected_to_cannot_say_and_its_worker_blocked(api):
    job_id = api.create(**COMPARE)
    [task] = api.next_tasks(job_id, limit=1)
    api.answer(job_id, [{"task_id": task["id"], "best": 0}])
    api.act(job_id, "corrections", task_id=task["id"], best=None)
    assert "was the first set, and is now cannot say" in api.entries(f"/jobs/{job_id}/events")[-1]["detail"]
    api.act(job_id, "workers/block", worker="w")
    assert api.entries(f"/jobs/{job_id}/tasks")[-1]["sets"] == task["sets"]


def test_a_panel_picks_once_each(api):
    job = api.job(api.create(ask={"kind": "pick"}, panel={"people": 12}))
    assert (job["max_tasks_per_worker"], job["budget"]["max_tasks"], job["budget"]["max_rounds"]) == (1, 12, 1)


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"algorithm": {"name": "greedy"}}, "greedy"),
        ({"noisy": False}, "noisy"),
        ({"goal": "minimize"}, "goal"),
        ({"scale": {"min": 0, "max": 1}}, "scale"),
        ({"gold": [{"items": ["a"], "min": 0, "max": 1}]}, "gold"),
        ({"known": [{"items": ["a"], "value": 1}]}, "known"),
        ({"oracle": {"kind": "simulator", "objective": {"name": "coverage", "covers": [[1], [2]]}}}, "simulator"),
        ({"oracle": {"kind": "llm"}, "ask": {"kind": "pick"}}, "llm"),
        ({"ask": {"kind": "pick", "shown": 0}}, "shown"),
        ({"ask": {"kind": "rank"}}, "rank"),
    ],
)
def test_what_does_not_go_together_is_refused(api, fields, named):
    spec = {"items": ["a", "b"], "k": 1, "oracle": {"kind": "queue"}, "ask": {"kind": "compare"}} | fields
    assert named in problem_of(api.post("/jobs", json=spec), 422)

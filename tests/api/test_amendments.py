"""Correcting answers and withdrawing items."""

import pytest

from tests.harness.client import answers_to, problem_of, score
from tests.harness.databases import on_both, on_sqlite

pytestmark = on_both

GREEDY = {"n": 6, "k": 2, "algorithm": {"name": "greedy"}}


def mistyped(items):
    return score(items) * (10 if set(items) == {"i3", "i0"} else 1)


def task_for(api, job, *items):
    return next(task for task in api.entries(f"/jobs/{job}/tasks") if set(task["items"]) == set(items))


def events(api, job):
    return [(event["type"], event["change"]) for event in api.entries(f"/jobs/{job}/events")]


def test_a_correction_changes_an_ended_job_and_keeps_the_old_answer_on_record(api):
    right, job = api.play(api.create(**GREEDY))["result"], api.play(api.create(**GREEDY), mistyped)["id"]
    task, value = task_for(api, job, "i3", "i0"), score(["i3", "i0"])
    for _ in range(2):
        result = api.act(job, "corrections", task_id=task["id"], value=value, reason="a slip")["result"]
        assert (result["items"], result["value"]) == (right["items"], right["value"])
    change = {"task_id": task["id"], "old": {"value": task["value"]}, "new": {"value": value}, "reason": "a slip"}
    assert events(api, job) == [("job.succeeded", None), ("answer.corrected", change), ("job.result_changed", None)]
    assert api.entries(f"/jobs/{job}/rounds")[-1]["best_value"] == right["value"]


@on_sqlite
def test_a_correction_in_the_open_round_is_as_if_it_had_been_typed_right(api):
    twin, job = api.play(api.create()), api.create()
    [task] = api.next_tasks(job, limit=1)
    api.answer(job, answers_to([task], lambda items: 1000))
    api.act(job, "corrections", task_id=task["id"], value=score(task["items"]))
    job = api.play(job)
    assert (job["result"], job["tasks"]) == (twin["result"], twin["tasks"])


def test_an_answer_can_fail_be_voided_and_come_back(api):
    job = api.play(api.create(**GREEDY))
    best = task_for(api, job["id"], *job["result"]["items"])

    def correct(**change):
        now = api.act(job["id"], "corrections", task_id=best["id"], **change)
        status = task_for(api, job["id"], *best["items"])["status"]
        return status, now["failures"], now["failed_tasks"], set(now["result"]["items"]) == set(best["items"])

    assert correct(failed="mould") == ("failed", [{"reason": "mould", "tasks": 1}], 1, False)
    assert correct(void=True) == ("withdrawn", [], 0, False)
    assert api.act(job["id"], "reruns")["known_answers"] == job["tasks"] - 1
    assert correct(value=best["value"]) == ("answered", [], 0, True)


def test_an_answer_voided_in_the_open_round_is_asked_again(api):
    job = api.create(**GREEDY)
    [task] = api.next_tasks(job, limit=1)
    api.answer(job, answers_to([task]))
    assert api.act(job, "corrections", task_id=task["id"], void=True)["open_tasks"] == 6
    assert api.entries(f"/jobs/{job}/tasks")[-1]["items"] == task["items"]
    undoing = api.post(f"/jobs/{job}/corrections", json={"task_id": task["id"], "value": 1})
    assert "its set was asked again" in problem_of(undoing, 409)


@pytest.mark.parametrize(
    ("number", "change", "status", "complaint"),
    [
        (1, {}, 422, "exactly one of value, failed and void"),
        (1, {"value": 1, "void": True}, 422, "exactly one of"),
        (1, {"value": 11}, 422, "value is 11, outside the scale"),
        (2, {"value": 1}, 409, "has no answer to correct"),
        (7, {"value": 1}, 404, "has no such task"),
        ("k1", {"value": 1}, 404, "has no such task"),
    ],
)
@on_sqlite
def test_a_bad_correction_changes_nothing(api, number, change, status, complaint):
    job = api.create(scale={"min": 0, "max": 10}, **GREEDY)
    api.answer(job, answers_to(api.next_tasks(job, limit=1)))
    reply = api.post(f"/jobs/{job}/corrections", json={"task_id": f"{job}-{number}"} | change)
    assert (complaint in problem_of(reply, status), events(api, job)) == (True, [])


def test_a_withdrawn_item_leaves_the_open_round_and_the_result(api):
    job = api.create(**GREEDY)
    api.answer(job, answers_to(api.next_tasks(job, limit=2)))
    for _ in range(2):
        now = api.act(job, "items/withdraw", items=["i1", "i3"], reason="contaminated")
        assert (now["withdrawn"], now["open_tasks"]) == (["i1", "i3"], 3)
    assert events(api, job) == [("items.withdrawn", {"items": ["i1", "i3"], "reason": "contaminated"})]
    assert set(api.play(job)["result"]["items"]) == {"i2", "i5"}
    assert not any({"i1", "i3"} & set(task["items"]) for task in api.entries(f"/jobs/{job}/rounds/2/tasks"))


def test_an_ended_job_that_has_no_scored_set_left_goes_on(api):
    job = api.play(api.create(**GREEDY))["id"]
    assert api.act(job, "items/withdraw", items=["i3"])["result"] is None
    result = api.play(job)["result"]
    assert ("i3" in result["items"], result["value"]) == (False, score(result["items"]))
    assert [kind for kind, _ in events(api, job)][1:] == ["items.withdrawn", "job.reopened", "job.succeeded"]


@pytest.mark.parametrize(
    ("spec", "items", "status", "complaint"),
    [
        ({}, ["i0", "i1", "i2", "i3", "i4"], 409, "only 1 are left, and the result needs 2"),
        ({"include": ["i0"]}, ["i0"], 409, 'include names "i0"'),
        ({"rules": [{"items": ["i0", "i1"], "min": 1}]}, ["i0", "i1"], 409, "withdrawn and rules[0] clash"),
        ({}, ["x"], 422, 'items names "x"'),
    ],
)
@on_sqlite
def test_a_withdrawal_that_leaves_no_allowed_set_is_refused(api, spec, items, status, complaint):
    job = api.create(**GREEDY | spec)
    assert complaint in problem_of(api.post(f"/jobs/{job}/items/withdraw", json={"items": items}), status)
    assert api.job(job)["withdrawn"] == []

"""Jobs under rules, from their creation to their result."""

import pytest

from tests.harness.client import answers_to, body_of, item_ids, problem_of, score

PRICES = {item: 0.1 * (1 + number % 5) for number, item in enumerate(item_ids(12))}
ITEMS = [{"id": item, "attributes": {"price": price, "odd": int(item[1:]) % 2 == 1}} for item, price in PRICES.items()]
JOB = {"items": ITEMS, "k": None, "rules": [{"sum": "price", "max": 0.9}, "odd=true >= 2"]}
BRIEF = {"budget": {"max_rounds": 4, "max_tasks": 40}}


def fits(items):
    return round(sum(PRICES[item] for item in items), 6) <= 0.9


def is_allowed(items):
    return fits(items) and sum(int(item[1:]) % 2 for item in items) >= 2


def sets_of(api, job_id):
    return [task["items"] for task in api.entries(f"/jobs/{job_id}/tasks")]


@pytest.mark.parametrize("algorithm", ["auto", "greedy"])
def test_no_task_breaks_a_max_and_the_result_is_allowed(api, algorithm):
    job = api.play(api.create(**JOB, **BRIEF, algorithm={"name": algorithm}))
    chosen, price = job["result"]["items"], job["result"]["rule_use"][0]
    assert all(map(fits, sets_of(api, job["id"])))
    assert is_allowed(chosen)
    assert price["used"] == round(sum(PRICES[item] for item in chosen), 6)
    assert job["rules"] == [{"sum": "price", "max": 0.9}, {"where": {"odd": "true"}, "min": 2}]
    assert api.get(f"/jobs/{job['id']}/answers.csv").text.count("\n") == job["tasks"] + 1


def test_with_whole_sets_every_task_is_allowed(api):
    job = api.play(api.create(**JOB, **BRIEF, whole_sets=True))
    assert all(map(is_allowed, [job["result"]["items"], *sets_of(api, job["id"])]))
    assert {len(items) for items in sets_of(api, api.play(api.create(**BRIEF, whole_sets=True))["id"])} == {3}


@pytest.mark.parametrize("action", ["finish", "rounds/1/close"])
def test_a_job_that_is_cut_short_still_meets_the_rules(api, action):
    job_id = api.create(**JOB, **BRIEF)
    api.answer(job_id, answers_to(api.next_tasks(job_id, limit=2, lease_seconds=0.1)))
    api.act(job_id, action)
    assert is_allowed(api.play(job_id)["result"]["items"])


def test_a_rerun_keeps_the_attributes_and_may_change_the_rules(api):
    first = api.play(api.create(**JOB, **BRIEF))
    again = api.play(api.act(first["id"], "reruns", rules=["sum(price) <= 0.1"])["id"])
    assert [PRICES[item] for item in again["result"]["items"]] == [0.1]


def test_plans_and_jobs_refuse_alike(api):
    job = JOB | {"oracle": {"kind": "queue"}}
    assert body_of(api.post("/plans", json=job))["refusal"] is None
    for path in ("/plans", "/jobs"):
        assert "k and rules[0] clash" in problem_of(api.post(path, json=job | {"k": 9}), 422)
        paper = job | {"k": 3, "algorithm": {"name": "amortized-filtering"}}
        assert "rules" in problem_of(api.post(path, json=paper), 422)


@pytest.mark.parametrize(
    "fields",
    [
        {"whole_sets": True},
        {"noisy": True, "controls": [[]]},
        {
            "items": [{"id": item, "attributes": {"net": int(item[1:]) - 4}} for item in PRICES],
            "rules": ["sum(net) <= 3"],
        },
    ],
)
def test_a_job_that_greedy_could_not_do_has_a_plan_too(api, fields):
    plan = body_of(api.post("/plans", json={"items": ITEMS, "k": 3, "oracle": {"kind": "queue"}} | fields))
    assert (plan["refusal"], plan["greedy"]["rounds"] >= 3) == (None, True)


def test_the_owners_own_tasks_break_no_max_either(api):
    job, dear = JOB | {"oracle": {"kind": "queue"}, "noisy": True}, ["i4", "i9"]
    for field, sets in {"controls": [dear], "gold": [{"items": dear, "min": 0, "max": 1}]}.items():
        refusal = problem_of(api.post("/plans", json=job | {field: sets}), 422)
        assert refusal == f"{field}[0] breaks rules[0]: price 1.00 of 0.9."
    assert body_of(api.post("/plans", json=job | {"controls": [[], ["i4"]]}))["refusal"] is None


def test_minimizing_needs_no_empty_value_and_then_proves_nothing(api):
    job = api.play(api.create(**BRIEF, goal="minimize"), lambda items: 100 - score(items))
    assert (job["empty_value"], job["result"]["proven_share"]) == (None, None)
    assert 100 - job["result"]["value"] >= 0.95 * api.play(api.create(**BRIEF))["result"]["value"]

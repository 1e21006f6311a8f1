from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests.harness.client import body_of, item_ids, problem_of, score
from tests.harness.databases import on_both, on_sqlite
from tests.harness.endpoints import SECRET

pytestmark = on_both

JOB = {"items": ["plum", "fig", "pear"], "k": 2, "oracle": {"kind": "queue"}}
HTTP = {"kind": "http", "url": "http://127.0.0.1:9/", "secret": SECRET}
MANY = dict.fromkeys(map(str, range(10_001)), 7)

FAULTS = [
    ({"k": 7}, "k is 7, but there are only 3 items."),
    ({"k": 0}, "k is 0: must be greater than or equal to 1."),
    ({"k": "2"}, 'k is "2": must be a valid integer.'),
    ({"k": True}, "k is true: must be a valid integer."),
    ({"items": ["plum", "fig", "plum"]}, 'items[2] is "plum", and so is items[0]'),
    ({"items": ["plum", 7]}, "items[1] is 7: must be an id in quotes"),
    ({"items": ["plum", "a\x00b"]}, r'items[1].id is "a\u0000b": must not hold line breaks or control characters.'),
    ({"items": ["plum", "x" * 257]}, "at most 256 characters"),
    ({"items": ["plum", {"id": "fig", "lable": "Fig"}]}, "items[1].lable is not a known field."),
    ({"items": ["plum", {"id": "fig", "image_url": "javascript:x"}]}, 'items[1].image_url is "javascript:x"'),
    ({"budgett": {}}, "budgett is not a known field."),
    ({"budget": {"max_rounds": 0}}, "budget.max_rounds is 0"),
    ({"algorithm": {"name": "gredy"}}, "algorithm.name is \"gredy\": it must be one of 'auto', "),
    ({"algorithm": {}}, "algorithm.name is required."),
    ({"algorithm": {"name": "greedy", "epsilon": 0.1}}, "algorithm.epsilon is not a known field."),
    ({"algorithm": {"name": "greedy", "answers_per_set": 3}}, 'answers_per_set is 3, which needs "noisy": true'),
    ({"oracle": "queue"}, 'oracle is "queue": must be an object.'),
    ({"oracle": HTTP | {"url": "ftp://x"}}, "oracle.url: must be an http:// or https:// URL."),
    ({"oracle": HTTP | {"secret": "hunter2"}}, "oracle.secret: must be whsec_"),
    ({"oracle": HTTP | {"headers": {"x-key": "hunter2\r\nx: y"}}}, "oracle.headers.x-key: must be printable ASCII"),
    ({"oracle": HTTP | {"headers": {"Host": "hunter2"}}}, "is set by Roundwise"),
    ({"oracle": {"kind": "simulator", "objective": {"name": "coverage", "covers": [[1]]}}}, "data for 1 items"),
    ({"oracle": {"kind": "simulator", "objective": {"name": "reach", "chances": [MANY] * 3}}}, "chances[0].0 is 7"),
    (MANY, "There are 10,001 unknown or bad fields"),
    ({"scale": {"min": 5, "max": 5}}, "scale.min is 5: it must be less than scale.max"),
    ({"include": ["kiwi"]}, 'include names "kiwi", which is not one of the items.'),
    ({"include": ["plum", "fig", "pear"]}, "include has 3 items, but k is 2."),
    ({"gold": [{"items": ["fig"], "min": 1, "max": 2}]}, 'gold needs "noisy": true'),
    ({"reuse": "nothing"}, 'reuse is "nothing", which is not a job\'s id.'),
]


@on_sqlite
def test_a_bad_job_is_explained_and_nothing_is_stored(api):
    for change, explanation in FAULTS:
        detail = problem_of(api.post("/jobs", json=JOB | change), 422)
        assert explanation in detail
        assert "hunter2" not in detail
    assert api.entries("/jobs") == []


@on_sqlite
def test_a_body_that_is_no_job_is_explained(api):
    for content in (b"", b"{", b'{"items": ["\\ud800"]}', b"\xff\xfe"):
        assert "not JSON" in problem_of(api.post("/jobs", content=content), 400)
    assert problem_of(api.post("/jobs", content=b"[]"), 422) == "The body: must be an object."
    assert "NaN" in problem_of(api.post("/plans", content=b'{"empty_value": NaN}'), 422)


def test_a_new_job_shows_its_defaults(api):
    reply = api.post("/jobs", json=JOB | {"name": "Fruit", "scale": {"min": 1, "max": 5}})
    job = reply.json()
    assert (reply.status_code, reply.headers["location"]) == (201, f"{api.base_url}jobs/{job['id']}")
    assert (job["status"], job["algorithm"]["name"], job["budget"]["max_rounds"]) == ("running", "auto", 10)
    assert (job["empty_value"], job["noisy"], job["result"]) == (1, False, None)
    assert abs(datetime.fromisoformat(job["created_at"]) - datetime.now(UTC)) < timedelta(minutes=10)
    assert job["worker_token"] not in api.get(f"/jobs/{job['id']}").text


def test_one_idempotency_key_makes_one_job(api):
    def create(spec):
        return api.post("/jobs", json=spec, headers={"Idempotency-Key": "once"})

    with ThreadPoolExecutor() as pool:
        ids = {body_of(reply)["id"] for reply in pool.map(create, [JOB] * 6)}
    assert ids == {job["id"] for job in api.entries("/jobs")}
    assert len(ids) == 1
    assert "described differently" in problem_of(create(JOB | {"k": 1}), 409)


@on_sqlite
def test_a_plan_is_an_upper_limit_and_creates_nothing(api):
    spec = {"budget": {"max_rounds": 4, "max_tasks": 150}, "cost_per_task": 0.1}
    plan = body_of(api.post("/plans", json={"items": item_ids(40), "k": 8, "oracle": {"kind": "queue"}} | spec))
    assert (plan["rounds"], plan["tasks"], plan["cost"], plan["refusal"]) == (4, 150, 15, None)
    assert plan["greedy"] == {"rounds": 8, "tasks": sum(range(33, 41)), "cost": 29.2}
    assert api.entries("/jobs") == []
    job = api.play(api.create(40, 8, **spec))
    assert job["rounds"] <= 4
    assert job["cost"] == pytest.approx(job["tasks"] / 10)
    assert job["tasks"] <= 150


@pytest.mark.parametrize("budget", [{}, {"max_tasks": 10**6}])
@on_sqlite
def test_a_job_beyond_the_limits_is_planned_but_refused(api, budget):
    algorithm = {"name": "amortized-filtering", "preset": "theory", "epsilon": 0.4}
    spec = JOB | {"items": item_ids(8000), "k": 7000, "algorithm": algorithm, "budget": budget}
    plan = body_of(api.post("/plans", json=spec))
    assert "the limit is" in plan["refusal"]
    assert problem_of(api.post("/jobs", json=spec), 422) == plan["refusal"]


def test_a_rerun_pays_only_for_new_sets_even_if_the_first_job_goes(api):
    first = api.play(api.create(10, 2, algorithm={"name": "greedy"}))
    second = api.act(first["id"], "reruns", k=3)
    assert api.delete(f"/jobs/{first['id']}").status_code == 204
    second = api.play(second["id"])
    assert (first["tasks"], second["rounds"], second["tasks"]) == (19, 1, 8)
    assert second["result"]["value"] == pytest.approx(score(second["result"]["items"]))
    third = api.play(api.act(second["id"], "reruns")["id"])
    assert (third["rounds"], third["tasks"], third["result"]) == (0, 0, second["result"])


def test_reuse_goes_by_id_whatever_the_order_of_the_items(api):
    first = api.play(api.create(6, 1, algorithm={"name": "greedy"}))
    second = api.create(items=item_ids(7)[::-1], k=1, algorithm={"name": "greedy"}, reuse=first["id"])
    assert [task["items"] for task in api.next_tasks(second)] == [["i6"]]
    assert "noisy" in problem_of(api.post("/jobs", json=JOB | {"reuse": first["id"], "noisy": True}), 422)


def test_the_list_pages_and_filters(api):
    ids = [api.create(name=name) for name in ("100% fruit", "1000 fruit", "Veg")]
    api.act(ids[1], "cancel")

    def listed(**params):
        return [job["id"] for job in api.entries("/jobs", **params)]

    assert listed(limit=2) == ids[::-1]
    assert listed(status="cancelled") == [ids[1]]
    assert listed(search="0% FR") == [ids[0]]
    assert listed(attention=True) == []
    assert 'limit is "0"' in problem_of(api.get("/jobs", params={"limit": 0}), 422)

"""Earlier measurements, reuse and running again."""

import random

import pytest

from tests.harness.client import answers_to, body_of, item_ids, problem_of, score
from tests.harness.databases import on_both, on_sqlite

pytestmark = on_both

GREEDY = {"algorithm": {"name": "greedy"}}
JOB = {"items": item_ids(6), "k": 2, "oracle": {"kind": "queue"}}


def measured(*sets):
    return [{"items": items, "value": score(items)} for items in map(str.split, sets)]


def exported(api, job):
    answers = body_of(api.get(f"/jobs/{job}/answers.json"))["answers"]
    return [(sorted(answer["items"]), answer["value"], answer["worker"]) for answer in answers]


def asked(api, job):
    return [frozenset(task["items"]) for task in api.entries(f"/jobs/{job}/tasks")]


def test_known_sets_cost_nothing_and_one_can_be_the_result(api):
    known = [*measured("i0", "i1 i2 i3 i4"), {"items": ["i1"], "failed": "spilt"}, {"items": ["i5", "i0"], "value": 99}]
    job = api.play(api.create(n=6, k=2, known=known, **GREEDY))
    assert (set(job["result"]["items"]), job["result"]["value"], job["known_answers"]) == ({"i0", "i5"}, 99, 4)
    assert not {frozenset(entry["items"]) for entry in known} & set(asked(api, job["id"]))
    listed = api.entries(f"/jobs/{job['id']}/known", limit=3)
    assert [(row["id"][13:], row["round"], row["items"], row["failed"]) for row in listed] == [
        (f"k{place}", 0, entry["items"], entry.get("failed")) for place, entry in enumerate(known, 1)
    ]
    assert len(exported(api, job["id"])) == 4 + job["tasks"]
    job = api.act(job["id"], "corrections", task_id=listed[3]["id"], value=0.99)
    assert job["result"]["value"] == score(job["result"]["items"])


@pytest.mark.parametrize(
    ("known", "complaint"),
    [
        ([{"items": ["i0", "x"], "value": 1}], 'known[0].items names "x", which is not one of the items.'),
        ([{"items": ["i0"]}], "known[0].value is null, which is not a number."),
        ([*measured("i0 i1"), {"items": ["i1", "i0"], "value": 0}], "known[0] and known[1] give one set different"),
    ],
)
@on_sqlite
def test_bad_measurements_are_refused(api, known, complaint):
    assert complaint in problem_of(api.post("/jobs", json=JOB | {"known": known}), 422)


@on_sqlite
def test_an_export_reads_back_as_earlier_measurements(api):
    first = api.play(api.create(**GREEDY))
    known = body_of(api.post("/known", content=api.get(f"/jobs/{first['id']}/answers.csv").content))["known"]
    second = api.stopped(api.create(known=known, **GREEDY))
    assert (second["tasks"], second["result"]["value"]) == (0, first["result"]["value"])


def test_running_again_adds_and_drops_items_and_keeps_every_answer(api):
    first = api.play(api.create(n=8, **GREEDY))
    lost = first["result"]["items"][0]
    second = api.play(api.act(first["id"], "reruns", add=["i13"], drop=[lost])["id"])
    assert (second["item_count"], second["withdrawn"]) == (9, [lost])
    assert "i13" in second["result"]["items"]
    assert not any(lost in items or items in asked(api, first["id"]) for items in asked(api, second["id"]))
    assert exported(api, second["id"])[: first["tasks"]] == exported(api, first["id"])

    third = api.act(second["id"], "reruns", add=[lost])
    assert (third["item_count"], third["withdrawn"], third["known_answers"]) == (
        9,
        [],
        first["tasks"] + second["tasks"],
    )
    assert "one of the items already" in problem_of(api.post(f"/jobs/{first['id']}/reruns", json={"add": ["i0"]}), 422)


@on_sqlite
def test_reuse_leaves_out_only_the_sets_with_an_item_that_is_gone(api):
    items = item_ids(30)
    first = api.play(api.create(n=30, k=6, algorithm={"name": "amortized-filtering"}))
    items.remove(lost := first["result"]["items"][0])
    second = api.create(items=items[::-1], reuse=first["id"])
    assert sorted(exported(api, second)) == sorted(row for row in exported(api, first["id"]) if lost not in row[0])


def test_a_rerun_knows_who_has_answered_what_and_who_is_blocked(api):
    first = api.create(n=3, k=2, noisy=True, algorithm={"name": "greedy", "answers_per_set": 3})
    api.play_round(first, worker="ann")
    api.play_round(first, worker="vandal")
    api.act(first, "workers/block", worker="vandal")
    again = api.act(first, "reruns")
    assert (again["known_answers"], api.wait_for(again["id"], lambda job: job["rounds"])["tasks"]) == (3, 6)
    assert [api.lease(again["id"], worker)["reason"] for worker in ("ann", "vandal")] == ["already-seen", "blocked"]
    assert api.act(again["id"], "workers/block", worker="ann")["dropped"] == 3


@on_sqlite
def test_one_person_enters_all_the_replicates_and_controls(api):
    rng = random.Random(0)
    job = api.create(replicates=2, controls=[[], ["i0"]], budget={"max_rounds": 2, "max_tasks_per_round": 24})
    for _ in range(2):
        sets = [tuple(task["items"]) for task in api.next_tasks(job, "ann")]
        assert (len(sets), sets.count(()), sets.count(("i0",))) == (24, 2, 2)
        tasks = api.entries(f"/jobs/{job}/tasks")[-24:]
        assert api.answer(job, answers_to(tasks, lambda items: rng.gauss(score(items), 0.1)), "ann")["accepted"] == 24
    assert api.stopped(job)["result"]["interval"]

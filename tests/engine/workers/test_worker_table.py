"""The workers table, against figures worked out by hand."""

import pytest
from sqlalchemy import event, update

from roundwise.store.database.tables import answers
from tests.harness.client import answers_to, body_of
from tests.harness.databases import directly, on_both

pytestmark = on_both

THRICE = {"n": 2, "k": 1, "noisy": True, "algorithm": {"name": "greedy", "answers_per_set": 3}}
SCALE = {"min": 0, "max": 100}


def rate(api, job, worker, scores):
    api.play_round(job, lambda items: scores["+".join(sorted(items))], worker)


def table(api, job, *columns, **params):
    return {row["worker"]: [row[name] for name in columns] for row in api.entries(f"/jobs/{job}/workers", **params)}


@pytest.mark.parametrize(("scale", "agreement"), [(SCALE, 0.5), (None, 0)])
def test_bias_and_agreement_are_against_the_others_who_are_not_blocked(api, scale, agreement):
    job = api.create(scale=scale, cost_per_task=0.1, **THRICE)
    rate(api, job, "a", {"i0": 10, "i1": 50})
    assert table(api, job, "answers", "cost", "compared", "bias", "agreement") == {"a": [2, 0.2, 0, None, None]}
    rate(api, job, "b", {"i0": 20, "i1": 50})
    rate(api, job, "c", {"i0": 90, "i1": 26})
    assert table(api, job, "compared", "bias") == {"a": [2, -16.5], "b": [2, -9], "c": [2, 25.5]}
    api.wait_for(job, lambda job: job["rounds"] == 2)
    api.act(job, "workers/block", worker="c")
    assert table(api, job, "blocked", "bias", "agreement") == {
        "a": [False, -5, 1],
        "b": [False, 5, 1],
        "c": [True, 25.5, agreement],
    }


def test_gold_hits(api):
    gold = [{"items": ["i1", "i0"], "min": 60, "max": 80, "answers": 10}]
    job = api.create(scale=SCALE, gold=gold, **THRICE)
    for worker, score in {"a": 80, "b": 81, "c": None}.items():
        rate(api, job, worker, {"i0": 70, "i1": 70, "i0+i1": score})
    assert table(api, job, "gold_answers", "gold_hits") == {"a": [1, 1], "b": [1, 0], "c": [0, 0]}


def test_speed_is_the_median_of_the_answers_that_had_a_lease(api, database_url):
    job = api.create(algorithm={"name": "greedy"})
    api.answer(job, answers_to(api.next_tasks(job, "odd", limit=3)), "odd")
    api.answer(job, answers_to(api.next_tasks(job, "even", limit=4)), "even")
    for number, worker in [(8, "odd"), (9, "unleased")]:
        api.answer(job, [{"task_id": f"{job}-{number}", "value": 1}], worker)
    api.lease(job, "idle", limit=1)
    with directly(database_url) as connection:
        seconds = answers.c.number * answers.c.number
        connection.execute(update(answers).where(answers.c.number < 8).values(leased_at=0, answered_at=seconds))
    assert table(api, job, "median_seconds") == {"odd": [4], "even": [30.5], "unleased": [None], "idle": [None]}


def test_pages_take_the_same_queries_however_many_workers_they_hold(server, api):
    job = api.create(algorithm={"name": "greedy"})
    names = [f"w{number}" for number in range(9, 0, -1)]
    for name in names:
        api.answer(job, answers_to(api.next_tasks(job, name, limit=1)), name)
    assert list(table(api, job, limit=4)) == names

    statements = []
    event.listen(
        server.engine.database._reader.sync_engine, "before_execute", lambda _, sql, *__: statements.append(sql)
    )
    assert len(body_of(api.get(f"/jobs/{job}/workers"))["entries"]) == 9
    assert sum("workers" in str(sql) for sql in statements) == 2

"""Blocking takes all of a worker's answers out of a job, and replaces those of the open round within the plan."""

import asyncio

import httpx

from oracle_adapters.protocol import Answer
from roundwise.engine.jobs import creation
from roundwise.engine.reports import job_views
from roundwise.engine.rounds import accept_answers, next_round
from roundwise.engine.runtime.context import open_engine
from roundwise.engine.workers import blocking, leasing
from roundwise.jobs.spec import JobSpec
from roundwise.settings import Settings
from roundwise.store import jobs
from tests.harness.client import answers_to, body_of, eventually, item_ids, problem_of, score
from tests.harness.databases import on_both
from tests.harness.endpoints import answer_at_once

pytestmark = on_both

GREEDY_ONLY = {"algorithm": {"name": "greedy"}}
GREEDY = {"n": 6, "k": 2} | GREEDY_ONLY


def spoil(api, job, count):
    """Has the worker "vandal" give absurd answers, and gives their tasks."""
    tasks = api.next_tasks(job, "vandal", limit=count)
    api.answer(job, answers_to(tasks, lambda items: 1000), "vandal")
    return tasks


def block(api, job, worker="vandal"):
    return {
        name: count
        for name, count in api.act(job, "workers/block", worker=worker).items()
        if count and name != "detail"
    }


def counters(api, job):
    latest = api.entries(f"/jobs/{job}/rounds")[-1]
    assert latest["open_tasks"] == api.job(job)["open_tasks"]
    return [latest[name] for name in ("tasks", "answered", "open_tasks", "withdrawn")]


def test_replacements_are_asked_at_once_and_paid_from_the_plan(api):
    plan = body_of(api.post("/plans", json={"items": item_ids(6), "k": 2, "oracle": {"kind": "queue"}} | GREEDY_ONLY))
    job = api.create(**GREEDY)
    spoilt = spoil(api, job, 2)
    [held] = api.lease(job, "vandal", limit=1)["tasks"]
    assert block(api, job) == {"freed": 1, "replaced": 2}
    assert block(api, job) == {}
    assert counters(api, job) == [8, 0, 6, 2]
    again = api.entries(f"/jobs/{job}/rounds/1/tasks")[6:]
    assert [(task["id"], task["items"]) for task in again] == [
        (f"{job}-{number}", task["items"]) for number, task in enumerate(spoilt, 7)
    ]

    assert api.lease(job, "vandal")["reason"] == "blocked"
    assert api.act(job, "leases/renew", worker="vandal", task_ids=[held["id"]]) == {"tasks": 0}
    assert api.answer(job, answers_to([held]), "vandal")["rejected"][0]["code"] == "blocked"
    ended = api.play(job)
    assert (ended["result"]["ending"], ended["result"]["value"]) == ("budget", score(ended["result"]["items"]))
    assert ended["tasks"] <= plan["tasks"]


def test_replacements_leave_enough_to_score_a_final_set(api):
    job = api.create(budget={"max_tasks": 9}, **GREEDY)
    spoil(api, job, 5)
    assert block(api, job) == {"replaced": 2, "dropped": 3}
    assert counters(api, job) == [8, 0, 3, 5]
    ended = api.play(job)
    assert (ended["status"], ended["tasks"]) == ("succeeded", 9)
    assert ended["result"]["value"] < 1000


def test_no_answer_is_kept_even_if_the_budget_cannot_replace_it(api):
    job = api.create(**GREEDY | {"k": 1}, budget={"max_rounds": 1, "max_tasks": 6})
    spoil(api, job, 3)
    assert block(api, job) == {"dropped": 3}
    result = api.play(job)["result"]
    assert result["value"] == score(result["items"])


def test_answers_of_closed_rounds_leave_the_result_and_unblocking_brings_them_back(api):
    job = api.create(**GREEDY | {"k": 1})
    spoil(api, job, 2)
    assert api.play(job)["result"]["value"] == 1000
    assert block(api, job) == {"dropped": 2}
    assert (api.job(job)["result"]["items"], counters(api, job)) == (["i3"], [6, 4, 0, 2])
    api.act(job, "workers/unblock", worker="vandal")
    assert (api.job(job)["result"]["value"], counters(api, job)) == (1000, [6, 6, 0, 0])
    assert 'no worker "nobody"' in problem_of(api.post(f"/jobs/{job}/workers/block", json={"worker": "nobody"}), 404)


def test_a_replacement_goes_to_nobody_who_has_scored_its_set(api):
    job = api.create(n=3, k=2, noisy=True, algorithm={"name": "greedy", "answers_per_set": 3})
    api.play_round(job, worker="honest")
    spoil(api, job, 3)
    assert block(api, job) == {"replaced": 3}
    api.act(job, "workers/unblock", worker="vandal")
    assert {api.lease(job, worker)["reason"] for worker in ("honest", "vandal")} == {"already-seen"}
    assert [len(api.lease(job, worker)["tasks"]) for worker in "abc"] == [3, 3, 0]


def test_replacements_are_delivered_to_an_oracle_that_is_sent_its_tasks(api, endpoint):
    endpoint.respond = lambda request: httpx.Response(202)
    job = api.create(oracle=endpoint.oracle(), **GREEDY)
    tasks = eventually(lambda: endpoint.received)[0].json["tasks"]
    api.answer(job, answers_to(tasks[:1], lambda items: 1000), "vandal")
    endpoint.respond = answer_at_once
    assert block(api, job) == {"replaced": 1}
    api.answer(job, answers_to(tasks[1:]))
    assert api.stopped(job)["result"]["value"] < 1000
    assert endpoint.received[1].json["tasks"] == [{"id": f"{job}-7", "items": tasks[0]["items"]}]


def test_a_step_that_is_being_computed_gives_way(database_url):
    spec = JobSpec(items=item_ids(6), k=2, oracle={"kind": "queue"}, algorithm={"name": "greedy"})

    async def scenario():
        async with open_engine(Settings(database_url=database_url)) as engine:
            job_id = (await creation.create(engine, spec)).id
            await next_round.advance(engine, job_id)
            lease = await leasing.lease(engine, job_id, "vandal", limit=6, seconds=60)
            await accept_answers.take(engine, job_id, [Answer(task.id, 1000, "vandal") for task in lease.tasks])
            assert (await leasing.lease(engine, job_id, "w", limit=1, seconds=60)).reason == "next-round"
            async with engine.database.read() as connection:
                seen = await jobs.get(connection, job_id)
            await blocking.block(engine, job_id, "vandal")
            await next_round._take_step(engine, seen)
            return await job_views.job(engine, job_id)

    job = asyncio.run(scenario())
    assert (job.status, job.rounds, job.tasks, job.open_tasks) == ("running", 1, 11, 5)

"""The pages' own queries, on both databases."""

import asyncio

from sqlalchemy import text

from roundwise.engine.reports import progress
from roundwise.store import progress as queries
from tests.harness.client import answers_to, eventually
from tests.harness.databases import directly, on_both
from tests.web.operator import text_of
from tests.web.queries import queries_for

pytestmark = on_both

GREEDY = {"name": "greedy"}


def test_the_number_of_queries_does_not_grow(api, operator):
    def counts(n, k, rounds):
        job_id = api.create(n, k, algorithm=GREEDY)
        for number in range(rounds):
            api.play_round(job_id, worker=f"w{number}")
        api.next_tasks(job_id, limit=n // 2)
        tabs = ("rounds", f"rounds/{rounds + 1}", "tasks", "deliveries", "events", "settings", "workers", "sheet")
        pages = ["/", f"/jobs/{job_id}", *(f"/jobs/{job_id}/{tab}" for tab in tabs)]
        return [queries_for(operator, page) for page in pages]

    small = counts(4, 2, rounds=1)
    assert all(small)
    assert counts(200, 9, rounds=4) == small


def test_the_slowest_tasks_are_answers_and_leases_alike(server, api, monkeypatch):
    job_id = api.create(algorithm=GREEDY)
    api.answer(job_id, answers_to(api.next_tasks(job_id, "ann", limit=8)[:4]), "ann")
    with directly(server.database_url) as connection:
        for table, number, seconds in [("answers", 3, 500), ("spans", 5, 300), ("answers", 1, 400)]:
            connection.execute(text(f"UPDATE {table} SET leased_at = leased_at - {seconds} WHERE number = {number}"))
    slowest = server.run(progress.slowest(server.engine, job_id, 1))
    found = [(task.id.removeprefix(job_id), task.value is None) for task in slowest.tasks]
    assert (found[:4], slowest.among) == ([("-3", False), ("-1", False), ("-5", True), ("-6", True)], None)
    monkeypatch.setattr(queries, "WINDOW", 2)
    slowest = server.run(progress.slowest(server.engine, job_id, 1))
    assert slowest.among == 2
    assert f"{job_id}-3" not in [task.id for task in slowest.tasks]


def test_leases_are_counted(api, operator):
    job_id = api.create(algorithm=GREEDY)
    api.next_tasks(job_id, limit=8)
    assert "0 of 12 answered · 8 leased · 4 open" in text_of(operator.get(f"/jobs/{job_id}"))


def test_a_long_job_is_charted_by_some_rounds_and_its_last(server, api, monkeypatch):
    monkeypatch.setattr(progress, "_MOST_POINTS", 2)
    job = api.play(api.create(8, 5, algorithm=GREEDY))
    points = server.run(progress.of_job(server.engine, job["id"])).points
    assert [point.round for point in points] == [3, 4, 5]
    assert points[-1].best_value == job["result"]["value"]


def test_a_disconnect_does_not_cut_a_read_short(api, operator, monkeypatch):
    steps, of_job = [], progress.of_job

    async def slowly(engine, job_id):
        steps.append("began")
        await asyncio.sleep(0.2)
        steps.append("ended")
        return await of_job(engine, job_id)

    monkeypatch.setattr(progress, "of_job", slowly)
    with operator.stream("GET", f"/jobs/{api.create()}/live"):
        eventually(lambda: steps)
    eventually(lambda: "ended" in steps)

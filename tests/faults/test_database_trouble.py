"""A database that is locked or full gives 503, and the service recovers by itself. For one that is away: test_chaos."""

import threading

import pytest
from sqlalchemy import text

from tests.harness.client import answers_to, eventually, item_ids, problem_of
from tests.harness.databases import directly, on_both, on_sqlite
from tests.harness.endpoints import answer_at_once
from tests.harness.servers import ThreadServer

pytestmark = on_both


@pytest.fixture
def impatient(database_url):
    """Gives up on a lock at once, instead of after seconds."""
    is_sqlite = database_url.startswith("sqlite")
    server = ThreadServer(database_url + ("?timeout=0.05" if is_sqlite else "%20-clock_timeout%3D200"))
    yield server.start()
    server.close()


def test_a_locked_database_refuses_writes_and_still_serves_reads(impatient, database_url):
    api = impatient.api
    job_id = api.create()
    answers = answers_to(api.next_tasks(job_id))
    with directly(database_url) as connection:
        connection.execute(text("UPDATE jobs SET name = 'held'"))
        reply = api.post(f"/jobs/{job_id}/answers", json={"answers": answers})
        assert "lock" in problem_of(reply, 503)
        assert reply.headers["retry-after"] == "1"
        assert api.job(job_id)["open_tasks"] == len(answers)
    assert api.answer(job_id, answers)["accepted"] == len(answers)
    assert api.play(job_id)["status"] == "succeeded"


def test_answers_in_a_reply_wait_for_the_database_and_are_not_paid_for_again(impatient, database_url, endpoint, caplog):
    is_locked = threading.Event()
    endpoint.respond = lambda request: is_locked.wait() and answer_at_once(request)
    job_id = impatient.api.create(5, 1, oracle=endpoint.oracle())
    eventually(lambda: endpoint.received)
    with directly(database_url) as connection:
        connection.execute(text("UPDATE jobs SET name = 'held'"))
        is_locked.set()
        eventually(lambda: caplog.text.count("unavailable") > 1)
    assert impatient.api.stopped(job_id)["status"] == "succeeded"
    assert len(endpoint.received) == 1


@on_sqlite
def test_a_full_database_refuses_new_work_and_carries_on_when_there_is_room(server, caplog):
    async def allow(pages):
        async with server.engine.database.write() as connection:
            # Takes up the pages that deleted leases have left free.
            await connection.execute(text("CREATE TABLE IF NOT EXISTS ballast AS SELECT zeroblob(1000000)"))
            await connection.execute(text(f"PRAGMA max_page_count = {pages}"))

    api = server.api
    job_id = api.create(900, 2, algorithm={"name": "greedy"})
    answers = answers_to(api.next_tasks(job_id))
    api.answer(job_id, answers[1:])
    server.run(allow(1))
    api.answer(job_id, answers[:1])
    api.wait_for(job_id, lambda job: "full" in caplog.text)
    reply = api.post("/jobs", json={"items": item_ids(9000), "k": 1, "oracle": {"kind": "queue"}})
    assert "full" in problem_of(reply, 503)
    assert "full" in problem_of(api.get(f"{server.url}/readyz"), 503)
    assert [(job["status"], job["rounds"]) for job in api.entries("/jobs")] == [("running", 1)]
    server.run(allow(10**6))
    assert api.play(job_id)["tasks"] == 900 + 899

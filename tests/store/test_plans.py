"""Work on a few tasks must not read all of a job's. Plans show that at any size, without a clock."""

import re

import pytest
from sqlalchemy import Engine, event

from tests.harness.client import answers_to
from tests.harness.databases import directly

LARGE = "(answers|spans|seen|bases)"
READS_A_WHOLE_JOB = re.compile(rf"SCAN {LARGE}|{LARGE} USING (PRIMARY KEY|INDEX (?!ix_spans_open)\w+) \(job=\?\)")


@pytest.fixture
def statements():
    found = {}

    def note(connection, cursor, statement, parameters, context, is_many):
        found[statement] = parameters[0] if is_many else parameters

    event.listen(Engine, "before_cursor_execute", note)
    yield found
    event.remove(Engine, "before_cursor_execute", note)


def test_no_step_lease_or_answer_reads_a_whole_job(api, endpoint, database_url, statements):
    exact = api.play(api.create())["id"]
    api.play(api.create(k=4, reuse=exact))
    api.stopped(api.create(oracle=endpoint.oracle()))
    noisy = api.create(noisy=True, max_tasks_per_worker=50)
    held = api.next_tasks(noisy, "ann", limit=3)
    for action in ("renew", "release"):
        api.post(
            f"/jobs/{noisy}/leases/{action}", json={"worker": "ann", "task_ids": [held[0]["id"]]}
        ).raise_for_status()
    api.answer(noisy, answers_to(held[1:]), "ann")
    api.act(noisy, "rounds/1/close")
    api.next_tasks(noisy, "bob")

    made = dict(statements)
    with directly(database_url) as connection:
        plans = {sql: str(connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {sql}", made[sql]).all()) for sql in made}
    assert any("spans USING PRIMARY KEY (job=? AND block=?)" in plan for plan in plans.values())
    assert {sql: plan for sql, plan in plans.items() if READS_A_WHOLE_JOB.search(plan)} == {}

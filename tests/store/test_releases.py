import base64
import json
import random
from contextlib import closing

import pytest
from sqlalchemy import text

from tests.harness.client import Api, answers_to, score
from tests.harness.databases import directly, on_both
from tests.harness.job_kinds import KINDS, LOST_ITEM, play
from tests.harness.needs import effort
from tests.store.dumps import RELEASES, dump, restore
from tests.store.upgrades import tasks_after, tasks_before, upgrade_until_killed

pytestmark = on_both


def facts(tasks, like):
    """What the release showed of each task, but for its status: a lease has run out since."""
    return [{name: task[name] for name in like[0] if name != "status"} for task in tasks]


@pytest.mark.parametrize("file", sorted(RELEASES.glob("*.json")), ids=lambda file: file.stem)
def test_what_a_release_stored_opens_whole_and_finishes(file, database_url, start_server):
    release = json.loads(file.read_text())
    restore(database_url, release["rows"])
    server = start_server()
    for job_id, stored in release["jobs"].items():
        kind, before = KINDS[stored.get("kind", "auto")], stored["tasks"]
        assert facts(server.api.entries(f"/jobs/{job_id}/tasks", limit=1000), before) == facts(before, before)
        with closing(Api(server.url, stored["token"])) as worker:
            assert worker.answer(job_id, kind.answers_to(worker.next_tasks(job_id, None)), None)["accepted"]
        job = play(server.api, job_id, kind)
        chosen = job["result"]["items"]
        assert (job["min_k"] or job["k"]) <= len(set(chosen) - set(job["withdrawn"])) == len(chosen) <= job["k"]
        assert job["withdrawn"] == [LOST_ITEM] * kind.is_amended
        if job["ask"]["kind"] == "score":
            assert job["result"]["value"] == pytest.approx(score(chosen), rel=0.1 if job["noisy"] else 1e-9)
        sets = [frozenset(task["items"]) for task in server.api.entries(f"/jobs/{job_id}/tasks", limit=1000)]
        assert job["noisy"] or len(set(sets)) == len(sets)


def tasks_in_every_state(job, count):
    """Rows of release 0.1, in stretches that are alike."""
    rng, number = random.Random(0), job["tasks"]
    while number < count:
        held = {"worker": rng.choice(["ann", "bob", None]), "leased_at": rng.random()}
        answered = held | {"answered_at": rng.random(), "value": rng.random()}
        states = [{"available_at": 0}, held | {"available_at": 9.5}, answered, {"withdrawn": True}]
        state = rng.choice([*states, held | {"withdrawn": True}, answered | {"withdrawn": True}])
        for _ in range(rng.choice([1, 2, 150])):
            number += 1
            empty = dict.fromkeys(["available_at", "leased_at", "answered_at", "value", "worker"])
            asked = {"base": 1, "arg": number, "key": base64.b64encode(rng.randbytes(16))}
            yield empty | {"job": job["key"], "number": number, "withdrawn": False} | asked | state


def test_an_upgrade_that_is_killed_changes_nothing_and_the_next_keeps_every_task(database_url, start_server):
    rows = json.loads((RELEASES / "0.1.0.json").read_text())["rows"]
    job = rows["jobs"][0]
    rows["tasks"] += tasks_in_every_state(job, effort(2000, 120_000))
    job["tasks"] = rows["tasks"][-1]["number"]
    restore(database_url, rows)
    stored, before = dump(database_url), tasks_before(database_url, job["id"])
    upgrade_until_killed(database_url, after="DROP TABLE tasks")
    assert dump(database_url) == stored
    start_server()
    assert tasks_after(database_url, job["id"]) == before


def test_a_state_from_another_release_pauses_its_job_and_loses_nothing(database_url, api):
    def relabel(old, new):
        with directly(database_url) as connection:
            connection.execute(text("UPDATE states SET state = replace(state, :old, :new)"), {"old": old, "new": new})

    job_id = api.create(algorithm={"name": "greedy"})
    tasks = api.next_tasks(job_id)
    relabel('{"version":2,', '{"version":99,')
    api.answer(job_id, answers_to(tasks))
    job = api.stopped(job_id)
    assert job["status"] == "paused"
    assert "version 99" in job["attention"]
    relabel('{"version":99,', '{"version":2,')
    api.act(job_id, "resume")
    assert api.play(job_id)["tasks"] == 33

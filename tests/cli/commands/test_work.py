import signal
from itertools import count
from pathlib import Path

import httpx
import pytest

from tests.cli.running import noted, roundwise, write_scorer
from tests.harness.client import body_of, eventually, item_ids
from tests.harness.servers import free_port

TASKS = 8 + 7


@pytest.fixture
def job_id(api):
    return api.create(n=8, k=2, algorithm={"name": "greedy"})


def statuses(api, job_id):
    return [task["status"] for task in api.entries(f"/jobs/{job_id}/tasks")]


def test_a_worker_token_is_enough_to_reach_the_result_of_spelled_out_sets(api, monkeypatch):
    spec = {"items": item_ids(12), "k": 4, "oracle": {"kind": "queue"}, "budget": {"max_rounds": 3}}
    job = body_of(api.post("/jobs", json=spec))
    monkeypatch.setenv("ROUNDWISE_TOKEN", job["worker_token"])
    assert roundwise("work", job["id"], *write_scorer()).stdout == ""
    tasks = api.entries(f"/jobs/{job['id']}/tasks")
    assert sorted(noted("scored")) == sorted(sorted(task["items"]) for task in tasks)
    assert api.job(job["id"])["result"] == api.play(api.create(**spec))["result"]


def test_workers_share_a_round_and_keep_their_leases_through_a_long_evaluation(api, job_id, spawn, endpoint):
    def forward(request):
        return api.post(request.path.removeprefix("/api/v1"), json=request.json)

    def renewals():
        return [request.json["task_ids"] for request in endpoint.received if request.path.endswith("/renew")]

    endpoint.respond = forward
    scorer = write_scorer("note('begun', items); wait_for('go')")
    workers = [spawn("work", job_id, *scorer, "--server", endpoint.url, "--lease-seconds", 1.5) for _ in range(2)]
    eventually(lambda: len(noted("begun")) == 2)
    eventually(lambda: renewals().count([f"{job_id}-1"]) > 3)  # so the first lease has run out
    assert statuses(api, job_id) == ["leased"] * 2 + ["open"] * 6
    Path("go").touch()
    for worker in workers:
        worker.ends_with(0)
    assert len(noted("scored")) == TASKS


def test_a_restart_of_the_server_loses_no_answer(server, api, job_id, spawn):
    worker = spawn("work", job_id, *write_scorer("note('begun', items); wait_for('go')"), "--lease-seconds", 0.1)
    eventually(lambda: noted("begun"))
    server.stop()
    Path("go").touch()
    eventually(lambda: noted("scored") and "Trying again" in worker.said)
    server.start()
    worker.ends_with(0)
    assert api.job(job_id)["status"] == "succeeded"
    assert len(noted("scored")) == TASKS


def test_it_rides_out_503s_even_after_the_commit(api, job_id, endpoint):
    turns = count()

    def unsteady(request):
        reply = api.post(request.path.removeprefix("/api/v1"), json=request.json)
        return httpx.Response(503) if request.path.endswith("/answers") and next(turns) % 2 == 0 else reply

    endpoint.respond = unsteady
    assert "replied 503" in roundwise("work", job_id, *write_scorer(), "--server", endpoint.url).stderr
    assert len(noted("scored")) == api.job(job_id)["tasks"] == TASKS


def test_it_waits_while_paused_and_a_kill_frees_its_tasks(api, job_id, spawn):
    api.act(job_id, "pause")
    worker = spawn("work", job_id, *write_scorer("if items == ['i5']: note('stuck', 1); wait_for('go')"))
    eventually(lambda: "paused" in worker.said)
    api.act(job_id, "resume")
    eventually(lambda: noted("stuck"))
    worker.send_signal(signal.SIGTERM)
    worker.ends_with(143)
    assert statuses(api, job_id) == ["answered"] * 5 + ["open"] * 3


def test_a_set_that_keeps_failing_pauses_the_job(api, job_id):
    scorer = write_scorer("if items == ['i2']: note('tried', 1); raise ValueError('bad \\x00 luck')")
    assert "roundwise jobs resume" in roundwise("work", job_id, *scorer, "--retries", 1, code=3).stderr
    job = api.job(job_id)
    assert (job["status"], len(noted("tried"))) == ("paused", 2)
    assert '["i2"]: it raised ValueError: bad' in job["attention"]
    assert statuses(api, job_id) == ["answered"] * 2 + ["open"] * 6


def test_or_is_skipped(api, job_id):
    scorer = write_scorer("assert items != ['i2']")
    assert "1 of them as failed" in roundwise("work", job_id, *scorer, "--retries", 0, "--on-error", "skip").stderr
    assert api.job(job_id)["status"] == "succeeded"
    assert "1 × it raised AssertionError" in roundwise("jobs", "show", job_id).stdout


def test_a_set_that_fails_once_does_not(api, job_id):
    roundwise("work", job_id, *write_scorer("if not (HERE / 'tried').exists(): note('tried', 1); os._exit(1)"))
    assert api.job(job_id)["status"] == "succeeded"


def test_a_worker_that_is_set_up_wrongly_leaves_the_job_to_others(api, job_id):
    roundwise("work", job_id, "--command", "./absent", code=2)
    assert api.job(job_id)["status"] == "running"
    assert set(statuses(api, job_id)) == {"open"}


def test_a_cancelled_job_is_an_ordinary_end(api, job_id):
    api.act(job_id, "cancel")
    assert "cancelled" in roundwise("work", job_id, "--command", "echo 1").stderr


def test_it_says_why_it_cannot_work(job_id):
    assert "no job" in roundwise("work", "absent", "--command", "echo 1", code=1).stderr
    away = ["--server", f"http://127.0.0.1:{free_port()}", "--patience", 0]
    assert "No answer from" in roundwise("work", job_id, "--command", "echo 1", *away, code=5).stderr

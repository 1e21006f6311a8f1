"""The HTTP oracle, beyond what all oracles share."""

import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from standardwebhooks.webhooks import Webhook

from oracle_adapters.signing import new_secret
from roundwise.jobs import definition
from tests.harness.client import answers_to, body_of, eventually, problem_of
from tests.harness.databases import directly, on_both, on_sqlite
from tests.harness.endpoints import SECRET, Endpoint, answer_at_once, call_back, replying

pytestmark = on_both

ONE_ROUND = {"n": 6, "k": 1, "algorithm": {"name": "greedy"}}


def in_turn(*responders):
    """The last one stays."""
    queue = list(responders)
    return lambda request: (queue.pop(0) if len(queue) > 1 else queue[0])(request)


def first_message(endpoint):
    return eventually(lambda: endpoint.received)[0].json


@on_sqlite
def test_deliveries_are_signed_batches_with_the_extra_headers(api, endpoint):
    job_id = api.create(**ONE_ROUND, oracle=endpoint.oracle(batch_size=4, headers={"X-Key": "k"}, max_in_flight=1))
    assert api.stopped(job_id)["status"] == "succeeded"
    messages = [Webhook(SECRET).verify(request.body, request.headers) for request in endpoint.received]
    assert [len(message["tasks"]) for message in messages] == [4, 2]
    assert messages[1] == {
        "type": "tasks.created",
        "timestamp": api.entries(f"/jobs/{job_id}/rounds")[0]["opened_at"],
        "job_id": job_id,
        "round": 1,
        "callback_url": f"{api.base_url}jobs/{job_id}/callbacks",
        "tasks": [{"id": f"{job_id}-5", "items": ["i4"]}, {"id": f"{job_id}-6", "items": ["i5"]}],
    }
    assert endpoint.received[0].headers["x-key"] == "k"


def test_no_more_are_in_flight_than_allowed(api, endpoint):
    three_at_once, slots, over = threading.Barrier(3, timeout=30), threading.Semaphore(3), []

    def respond(request):
        over.append(not slots.acquire(blocking=False))
        three_at_once.wait()
        slots.release()
        return answer_at_once(request)

    endpoint.respond = respond
    job = api.stopped(api.create(**ONE_ROUND, oracle=endpoint.oracle(batch_size=1, max_in_flight=3)))
    assert (job["status"], over) == ("succeeded", [False] * 6)


def test_a_retry_keeps_its_message_id(api, endpoint):
    endpoint.respond = in_turn(replying(500), answer_at_once)
    job_id = api.create(**ONE_ROUND, oracle=endpoint.oracle())
    assert api.stopped(job_id)["status"] == "succeeded"
    assert len({(request.headers["webhook-id"], request.body) for request in endpoint.received}) == 1
    [delivery] = eventually(lambda: [d for d in api.entries(f"/jobs/{job_id}/deliveries") if d["attempts"] == 2])
    assert (delivery["status"], delivery["error"]) == ("done", "127.0.0.1 replied 500 Internal Server Error")


def test_retry_after_holds_the_whole_job_back_until_a_resend(api, endpoint):
    endpoint.respond = in_turn(replying(429, headers={"retry-after": "3600"}), answer_at_once)
    job_id = api.create(**ONE_ROUND, oracle=endpoint.oracle(batch_size=3, max_in_flight=1))
    [refused] = eventually(lambda: [d for d in api.entries(f"/jobs/{job_id}/deliveries") if d["error"]])
    assert datetime.fromisoformat(refused["due_at"]) > datetime.now(UTC) + timedelta(minutes=50)
    assert len(endpoint.received) == 1
    api.act(job_id, f"deliveries/{refused['number']}/resend")
    assert api.stopped(job_id)["status"] == "succeeded"


def test_only_unanswered_tasks_are_sent_again_and_as_a_new_message(api, endpoint):
    def all_but_one(request):
        return httpx.Response(200, json={"answers": answers_to(request.json["tasks"][1:])})

    endpoint.respond = in_turn(all_but_one, answer_at_once)
    assert api.stopped(api.create(**ONE_ROUND, oracle=endpoint.oracle(resend_seconds=0.01)))["tasks"] == 6
    first, second = endpoint.received
    assert second.json["tasks"] == first.json["tasks"][:1]
    assert second.headers["webhook-id"] != first.headers["webhook-id"]


def not_a_number(request):
    return httpx.Response(200, json={"answers": answers_to(request.json["tasks"], lambda items: "high")})


@pytest.mark.parametrize(
    ("respond", "attempts", "reason"),
    [
        (replying(410), 16, "replied 410 Gone"),
        (replying(401), 16, "replied 401 Unauthorized"),
        (replying(307, headers={"location": "/elsewhere"}), 16, "redirects are not followed"),
        (replying(503), 1, "replied 503"),
        (replying(200, text="<html>"), 1, "replied 200 without"),
        (not_a_number, 1, 'value is "high", which is not a number'),
    ],
)
def test_lasting_failure_pauses_the_job_until_it_is_corrected(api, endpoint, respond, attempts, reason):
    endpoint.respond = lambda request: (answer_at_once if request.path == "/right" else respond)(request)
    job_id = api.create(**ONE_ROUND, oracle=endpoint.oracle(max_attempts=attempts))
    job = api.stopped(job_id)
    assert (job["status"], len(endpoint.received)) == ("paused", 1)
    assert reason in job["attention"]
    body_of(api.patch(f"/jobs/{job_id}", json={"oracle": {"url": f"{endpoint.url}/right", "batch_size": 4}}))
    assert api.act(job_id, "resume")["attention"] is None
    assert api.stopped(job_id)["status"] == "succeeded"
    assert sorted(len(request.json["tasks"]) for request in endpoint.received[1:]) == [2, 4]


def test_a_callback_needs_the_jobs_current_secret(api, endpoint):
    endpoint.respond, other = replying(202), new_secret()
    job_id = api.create(**ONE_ROUND, oracle=endpoint.oracle())
    message = first_message(endpoint)
    url, answers = message["callback_url"], answers_to(message["tasks"])
    problem_of(api.post(url, json={"answers": answers}), 401)
    problem_of(call_back(api, url, answers, other), 401)
    assert call_back(api, url, answers[:2]).json() == {"accepted": 2, "duplicate": 0, "rejected": []}
    body_of(api.patch(f"/jobs/{job_id}", json={"oracle": {"secret": other}}))
    problem_of(call_back(api, url, answers), 401)
    assert call_back(api, url, answers, other).json() == {"accepted": 4, "duplicate": 2, "rejected": []}


def test_a_callback_is_nobodys_work_so_it_may_repeat_a_set(api, endpoint):
    endpoint.respond, thrice = replying(202), {"name": "greedy", "answers_per_set": 3}
    api.create(4, 1, noisy=True, algorithm=thrice, oracle=endpoint.oracle())
    message = first_message(endpoint)
    assert call_back(api, message["callback_url"], answers_to(message["tasks"]), worker="w").json()["accepted"] == 12


def test_a_reply_with_another_deliverys_answers_does_not_settle_its_own(api, endpoint):
    def answer_the_first(request):
        return answer_at_once(endpoint.received[0])

    endpoint.respond = in_turn(replying(202), answer_the_first, answer_at_once)
    oracle = endpoint.oracle(batch_size=3, max_in_flight=1, resend_seconds=0.2)
    assert api.stopped(api.create(**ONE_ROUND, oracle=oracle))["status"] == "succeeded"


def test_an_oracle_that_accepts_and_never_answers_is_reported(api, endpoint):
    endpoint.respond = replying(202)
    job_id = api.create(**ONE_ROUND, oracle=endpoint.oracle(resend_seconds=0.01))
    assert "3 times without answering" in api.wait_for(job_id, lambda job: job["attention"])["attention"]
    endpoint.respond = answer_at_once
    assert api.stopped(job_id)["attention"] is None


@on_sqlite
def test_a_host_that_hangs_holds_up_no_other(api, endpoint):
    release = threading.Event()
    with closing(Endpoint(lambda request: release.wait() and answer_at_once(request))) as stuck:
        api.create(100, 1, oracle=stuck.oracle(batch_size=1, max_in_flight=100, timeout_seconds=3600))
        eventually(lambda: len(stuck.received) == 100)
        try:
            assert api.stopped(api.create(**ONE_ROUND, oracle=endpoint.oracle()))["status"] == "succeeded"
        finally:
            release.set()


def test_a_server_that_loses_its_claim_still_takes_the_replies_in_flight(start_server, database_url, endpoint, caplog):
    api, release = start_server(claim_seconds=0.5).api, threading.Event()
    endpoint.respond = lambda request: release.wait() and answer_at_once(request)
    job_id = api.create(**ONE_ROUND, oracle=endpoint.oracle())
    first_message(endpoint)
    with directly(database_url) as connection:
        connection.exec_driver_sql("UPDATE duties SET claim = 1, claimed_until = 1e12 WHERE kind = 'deliver'")
    eventually(lambda: "has been taken over" in caplog.text)
    release.set()
    assert api.stopped(job_id)["status"] == "succeeded"


def test_only_a_new_address_sends_accepted_tasks_again_even_those_in_flight(api, endpoint):
    release = threading.Event()
    endpoint.respond = in_turn(replying(202), lambda request: release.wait() and httpx.Response(202), answer_at_once)
    oracle = endpoint.oracle(url=f"{endpoint.url}/?code=hunter2", batch_size=3, max_in_flight=1, headers={"x-key": "k"})
    job_id = api.create(**ONE_ROUND, oracle=oracle)
    eventually(lambda: len(endpoint.received) == 2)

    as_shown = api.job(job_id)["oracle"]
    body_of(api.patch(f"/jobs/{job_id}", json={"oracle": as_shown | {"resend_seconds": 86400}}))
    accepted = api.entries(f"/jobs/{job_id}/deliveries")[-1]
    assert datetime.fromisoformat(accepted["due_at"]) > datetime.now(UTC)

    body_of(api.patch(f"/jobs/{job_id}", json={"oracle": as_shown | {"url": f"{endpoint.url}/new"}}))
    release.set()
    assert api.stopped(job_id)["status"] == "succeeded"
    assert [(request.path, request.headers["x-key"]) for request in endpoint.received[2:]] == [("/new", "k")] * 2


@on_sqlite
def test_a_delivery_spells_out_only_so_many_items(api, endpoint, monkeypatch):
    monkeypatch.setattr(definition, "MAX_SPELLED_ITEMS", 8)
    api.stopped(api.create(**ONE_ROUND, oracle=endpoint.oracle(max_in_flight=1)))
    assert [len(request.json["tasks"]) for request in endpoint.received] == [4, 2]


@on_sqlite
def test_a_correction_is_checked_like_a_new_job(api, endpoint):
    endpoint.respond = replying(202)
    job_id = api.create(oracle=endpoint.oracle(url=f"{endpoint.url}/?code=hunter2"))
    for oracle, complaint in [
        ({"kind": "queue"}, "cannot be changed"),
        ({"urll": "x"}, "oracle.urll is not a known"),
        ({"url": "http://127.0.0..1/"}, "oracle.url: is not a URL"),
        ({"url": f"{endpoint.url}/new?********"}, "in place of a secret"),
        ({"headers": {"x-key": "********"}}, "in place of a secret"),
    ]:
        assert complaint in problem_of(api.patch(f"/jobs/{job_id}", json={"oracle": oracle}), 422)
    assert api.job(job_id)["oracle"]["url"] == f"{endpoint.url}/?********"
    assert "has no queue" in problem_of(api.post(f"/jobs/{job_id}/leases", json={}), 409)


def test_the_owner_is_told_with_retries_and_can_ask_again(api, endpoint):
    endpoint.respond = in_turn(replying(503), replying(204))
    job_id = api.create(**ONE_ROUND, notify={"url": endpoint.url, "secret": SECRET})
    api.act(job_id, "failures", error="No licence")
    eventually(lambda: len(endpoint.received) == 2)
    api.act(job_id, "resume")
    result = api.play(job_id)["result"]
    eventually(lambda: all(event["notified_at"] for event in api.entries(f"/jobs/{job_id}/events")))
    api.act(job_id, "events/2/resend")
    eventually(lambda: len(endpoint.received) == 4)
    messages = [Webhook(SECRET).verify(request.body, request.headers) for request in endpoint.received]
    assert [message["type"] for message in messages] == ["job.needs_attention"] * 2 + ["job.succeeded"] * 2
    assert (messages[0]["detail"], messages[2]["job"]["result"]) == ("A worker reported: No licence", result)

import json
import re

import pytest

from tests.harness.client import Api, answers_to, eventually, score
from tests.harness.endpoints import SECRET, answer_at_once, replying
from tests.web.operator import Operator, text_of

GREEDY = {"name": "greedy"}


def test_the_overview_says_what_the_job_waits_for(api, operator):
    job_id = api.create(algorithm=GREEDY, cost_per_task=0.5)
    api.wait_for(job_id, lambda job: job["open_tasks"])
    assert "Nobody is working on them" in text_of(operator.get(f"/jobs/{job_id}"))
    api.answer(job_id, answers_to(api.next_tasks(job_id, "ann", limit=5)[:2]), "ann")
    text = text_of(operator.get(f"/jobs/{job_id}"))
    assert re.search(
        r"Waiting for 10 answers from workers in round 1\. About .+ if it takes its 2 further rounds", text
    )
    assert "2 of 12 answered · 3 leased · 7 open" in text
    assert "Cost 6.00" in text


def test_a_result_shows_its_certificate_rounded_down(api, operator):
    job = api.play(api.create(algorithm=GREEDY))
    share = job["result"]["proven_share"]
    text = text_of(operator.get(f"/jobs/{job['id']}"))
    assert f"at least {int(share * 100)}% of the best possible" in text
    assert " ".join(job["result"]["items"]) in text


def test_minimizing_shows_a_lower_bound(api, operator):
    job = api.play(api.create(algorithm=GREEDY, goal="minimize", empty_value=100), lambda items: 100 - score(items))
    text = text_of(operator.get(f"/jobs/{job['id']}"))
    assert all(words in text for words in ("Lowest score", "Lower bound", "of the best possible reduction"))


def test_a_noisy_job_shows_an_interval_and_no_proof(api, operator):
    oracle = {"kind": "simulator", "noise": 0.1, "objective": {"name": "coverage", "covers": [[1], [2, 3], [3], [4]]}}
    job = api.stopped(api.create(4, 2, oracle=oracle, algorithm=GREEDY))
    text = text_of(operator.get(f"/jobs/{job['id']}"))
    low, high = map(float, re.search(r"95% interval: ([\d.]+) to ([\d.]+)", text).groups())
    assert low <= job["result"]["interval"][0] < job["result"]["interval"][1] <= high
    assert not re.search(r"(score|best|interval:) \d\.\d{3}", text)
    assert "Proven" not in text


def test_warnings_are_shown(api, operator):
    job = api.play(api.create(algorithm=GREEDY), lambda items: 10 - len(items))
    assert job["warnings"][0] in text_of(operator.get(f"/jobs/{job['id']}"))


def test_closing_a_round_early_and_finishing(api, operator):
    job_id = api.create(algorithm=GREEDY)
    api.answer(job_id, answers_to(api.next_tasks(job_id)[:7]))
    assert "Close round 1 early" in text_of(operator.get(f"/jobs/{job_id}"))
    assert "Close round 1?" in text_of(operator.get(f"/jobs/{job_id}/rounds/1/close"))
    operator.submit(f"/jobs/{job_id}/rounds/1/close")
    api.wait_for(job_id, lambda job: job["rounds"] == 2)
    assert "5 withdrawn · closed by you" in text_of(operator.get(f"/jobs/{job_id}/rounds"))
    operator.submit(f"/jobs/{job_id}/actions/finish")
    api.play(job_id)
    assert "You finished it early" in text_of(operator.get(f"/jobs/{job_id}"))
    assert "Cannot pause a job whose status is succeeded" in text_of(
        operator.submit(f"/jobs/{job_id}/actions/pause"), 409
    )


def test_running_again_reuses_the_answers(api, operator):
    first = api.play(api.create(algorithm=GREEDY, k=2))
    reply = operator.submit(f"/jobs/{first['id']}/again", k="3", **{"budget.max_tasks": "500"})
    second = api.play(reply.headers["location"].rpartition("/")[2])
    assert (second["reuse"], second["k"], second["rounds"]) == (first["id"], 3, 1)
    assert second["budget"]["max_tasks"] == 500


def test_a_new_worker_token(server, operator):
    job_id = server.api.create()
    token = re.search(r"ROUNDWISE_TOKEN=(\w+)", operator.submit(f"/jobs/{job_id}/worker-token").text)[1]
    with Api(server.url, token) as worker:
        assert worker.next_tasks(job_id)


def test_resending_a_delivery_and_an_event(api, operator, endpoint):
    endpoint.respond = replying(503, headers={"retry-after": "3600"})
    job_id = api.create(k=1, oracle=endpoint.oracle(), notify={"url": f"{endpoint.url}/told", "secret": SECRET})
    eventually(lambda: "will be tried again: 127.0.0.1 replied 503" in text_of(operator.get(f"/jobs/{job_id}")))
    assert "retrying Resend" in text_of(operator.get(f"/jobs/{job_id}/deliveries"))
    endpoint.respond = lambda request: replying(204)(request) if request.path == "/told" else answer_at_once(request)
    operator.submit(f"/jobs/{job_id}/deliveries/1/resend")
    eventually(lambda: re.search("job.succeeded .* UTC sent", text_of(operator.get(f"/jobs/{job_id}/events"))))
    operator.submit(f"/jobs/{job_id}/events/1/resend")
    eventually(lambda: sum(request.path == "/told" for request in endpoint.received) == 2)


def test_tasks_are_paged_with_their_raw_answers(api, operator):
    job_id = api.create(60, algorithm=GREEDY)
    api.play_round(job_id, lambda items: int(items[0][1:]) + 0.123456789)
    for path in ("tasks", "rounds/1"):
        first = operator.get(f"/jobs/{job_id}/{path}")
        assert f"{job_id}-50 49.123456789 i49 answered" in text_of(first)
        second = operator.get(first.url.join(re.search(r'href="([^"]*)" rel="next"', first.text)[1]))
        assert f"{job_id}-51 50.123456789" in text_of(second)
        assert f"{job_id}-50 " not in text_of(second)


def test_the_list_filters_pages_and_marks(start_server, endpoint):
    server = start_server()
    endpoint.respond = replying(410)
    server.api.stopped(server.api.create(name="Stuck", oracle=endpoint.oracle()))
    for number in range(25):
        server.api.create(2, 1, name=f"Fine {number}%")
    with Operator(server.url) as operator:
        first = operator.sign_in().get("/")
        assert "Stuck" not in text_of(first)
        older = re.search(r'href="([^"]*)" rel="next"', first.text)[1]
        for path in (older, "/?show=attention", "/?show=paused", "/?search=stuck"):
            text = text_of(operator.get(path))
            assert "Needs attention. A delivery failed" in text
            assert "Fine" not in text
        assert "No job matches" in text_of(operator.get("/?show=failed"))


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/?show=odd", 422),
        ("/?search=%00", 422),
        ("/?after=99999999999999999999", 422),
        ("/jobs/%00", 404),
        ("/jobs/{}/rounds/0", 422),
        ("/jobs/{}/rounds/7", 404),
        ("/jobs/{}/rounds?after=7", 200),
        ("/jobs/{}/tasks?after=2000000000", 200),
        ("/jobs/{}/tasks?after=x", 422),
        ("/jobs/{}/deliveries", 200),
        ("/jobs/{}/actions/explode", 422),
        ("/jobs/{}/result.csv", 409),
        ("/jobs/{}/answers.pdf", 422),
    ],
)
def test_a_bad_address_gets_a_page(api, operator, path, status):
    text_of(operator.get(path.format(api.create())), status)


def events_in(stream):
    event = "message"
    for line in stream.iter_lines():
        field, _, value = line.partition(": ")
        if field == "event":
            event = value
        elif field == "data":
            yield event, json.loads(value)


def test_the_stream_sends_only_what_changed_and_ends_with_the_job(api, operator):
    job_id = api.create()
    api.wait_for(job_id, lambda job: job["open_tasks"])
    with operator.stream("GET", f"/jobs/{job_id}/live") as stream:
        events = events_in(stream)
        assert "figures" in next(events)[1]
        api.act(job_id, "pause")
        assert next(events)[1].keys() == {"status", "situation"}
        api.act(job_id, "cancel")
        assert [event for event, _ in events][-1] == "end"


def test_a_stream_ends_when_the_server_is_stopping(start_server):
    server = start_server()

    async def begin_to_stop():
        server.engine.stopping.set()

    with Operator(server.url) as operator, operator.sign_in().stream("GET", "/live") as stream:
        events = events_in(stream)
        next(events)
        server.run(begin_to_stop())
        assert list(events) == []


def test_failed_tasks_show_with_their_reasons(api, operator):
    job_id = api.create()
    api.answer(job_id, [{"task_id": task["id"], "failed": "<b>no growth"} for task in api.next_tasks(job_id)[:2]])
    assert "2 tasks could not be scored 2 × <b>no growth" in text_of(operator.get(f"/jobs/{job_id}"))
    assert "failed <b>no growth" in text_of(operator.get(f"/jobs/{job_id}/tasks"))

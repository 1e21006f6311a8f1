import math
import re
from contextlib import closing

from fastapi.routing import iter_route_contexts

from roundwise.http import credentials
from roundwise.jobs.limits import MAX_JOB_BYTES, MAX_REQUEST_BYTES
from roundwise.server.application import application
from tests.harness.client import TOKEN, Api, body_of, item_ids, problem_of
from tests.harness.databases import on_both, on_sqlite

pytestmark = on_both

OPEN_TO_ALL = re.compile(r"/healthz|/readyz|/sign-in|/static/.*")
OPEN_TO_WORKERS = {"leases", "leases/renew", "leases/release", "answers", "failures"}


def reached(server, client, job_id):
    """The routes that do anything but turn this client away."""
    found = set()
    for route in iter_route_contexts(application(server.engine).routes):
        if not route.path.startswith("/"):
            continue  # the page for addresses that no route has
        path = re.sub(r"\{.*?\}", "1", route.path.replace("{job_id}", job_id))
        for method in route.methods:
            reply = client.request(method, server.url + path)
            is_sent_to_sign_in = reply.is_redirect and reply.headers["location"].startswith("/sign-in")
            # Here the link itself is the credential.
            is_unknown_invite = "{token}" in route.path and reply.status_code == 404
            if not (reply.status_code == 401 or is_sent_to_sign_in or is_unknown_invite or OPEN_TO_ALL.fullmatch(path)):
                found.add(path.removeprefix(f"/api/v1/jobs/{job_id}/"))
    return found


@on_sqlite
def test_no_route_is_open_and_a_worker_token_opens_only_its_own_queue(start_server, monkeypatch):
    monkeypatch.setattr(credentials, "MAX_FAILURES", math.inf)
    api = (server := start_server()).api
    spec = {"items": item_ids(5), "k": 1, "oracle": {"kind": "queue"}}
    own, other = (body_of(api.post("/jobs", json=spec)) for _ in range(2))
    with closing(Api(server.url, None)) as stranger, closing(Api(server.url, own["worker_token"])) as worker:
        assert reached(server, stranger, own["id"]) == set()
        assert reached(server, worker, other["id"]) == set()
        assert reached(server, worker, own["id"]) == OPEN_TO_WORKERS
        assert len(worker.next_tasks(own["id"])) == 5
        replacement = api.act(own["id"], "worker-token")["worker_token"]
        problem_of(worker.post(f"/jobs/{own['id']}/leases", json={}), 401)
        worker.headers["authorization"] = f"Bearer {replacement}"
        assert worker.lease(own["id"])["reason"] == "all-leased"


@on_sqlite
def test_wrong_tokens_are_limited_and_right_ones_still_pass(start_server):
    server = start_server()
    job = body_of(server.api.post("/jobs", json={"items": item_ids(5), "k": 2, "oracle": {"kind": "queue"}}))
    with closing(Api(server.url, "stale")) as stale, closing(Api(server.url, job["worker_token"])) as worker:
        statuses = [stale.get("/jobs").status_code for _ in range(credentials.MAX_FAILURES + 1)]
        assert statuses == [401] * credentials.MAX_FAILURES + [429]
        assert "Wait a minute" in problem_of(stale.post(f"/jobs/{job['id']}/leases", json={}), 429)
        assert worker.next_tasks(job["id"])
        assert server.api.job(job["id"])["tasks"]
        assert stale.post(f"{server.url}/sign-in", data={"token": TOKEN}).status_code == 303


@on_sqlite
def test_the_health_check_answers_head(server):
    assert server.api.head(f"{server.url}/healthz").status_code == 200


@on_sqlite
def test_deep_nesting_is_refused_with_the_limit(api):
    def post(levels):
        return api.post("/jobs", content="[" * levels + "0" + "]" * levels)

    problem_of(post(200), 422)
    assert problem_of(post(201), 400) == "The body is nested more than 200 levels deep, the limit."


@on_sqlite
def test_a_body_past_its_limit_is_refused_whether_or_not_it_says_its_length(api):
    job_id, too_much = api.create(), b" " * (MAX_REQUEST_BYTES + 1)
    for content in (too_much, iter([too_much])):
        assert "1,048,576 bytes" in problem_of(api.post(f"/jobs/{job_id}/leases", content=content), 413)
    assert f"{MAX_JOB_BYTES:,}" in problem_of(api.post("/jobs", content=b" " * (MAX_JOB_BYTES + 1)), 413)


def test_unknown_paths_get_problem_documents(api):
    assert problem_of(api.get("/nothing"), 404) == "Not Found: GET /api/v1/nothing"
    assert problem_of(api.get("/jobs/%00"), 404) == r'There is no job "\u0000".'
    problem_of(api.put("/jobs"), 405)


def test_metrics_count_what_happens(server, api):
    def figure(name):
        return float(re.search(rf"^{re.escape(name)} (.*)$", api.get(f"{server.url}/metrics").text, re.MULTILINE)[1])

    before, job_id = figure("roundwise_tasks_total"), api.create(7, 1)
    api.wait_for(job_id, lambda job: figure("roundwise_tasks_total") == before + 7)
    assert figure('roundwise_open_tasks{status="running"}') == 7
    api.play(job_id)
    assert figure('roundwise_jobs{status="succeeded"}') == 1

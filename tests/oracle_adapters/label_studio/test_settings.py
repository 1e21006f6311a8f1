"""What needs no Label Studio."""

import httpx
import pytest
from pydantic import SecretStr

from oracle_adapters.label_studio.wake_ups import headers_for
from tests.harness.client import body_of, eventually, problem_of
from tests.harness.endpoints import replying
from tests.oracle_adapters.played import JOB, example_job


@pytest.fixture
def oracle(endpoint):
    return {"kind": "label-studio", "url": endpoint.url, "token": "a-secret-token"}


def test_the_documented_job_is_valid_and_needs_its_question_and_scale(api, oracle):
    job = example_job("label-studio.md")
    job["oracle"]["url"] = oracle["url"]
    assert "needs the job's question" in problem_of(api.post("/jobs", json=job | {"question": None}), 422)
    assert "needs the job's scale" in problem_of(api.post("/jobs", json=job | {"scale": None}), 422)
    assert body_of(api.post("/jobs", json=job))["noisy"]


@pytest.mark.parametrize(
    ("respond", "reason"),
    [
        (replying(404), "replied 404 Not Found to GET /api/projects/"),
        (replying(200, text="<html>a-secret-token"), "/api/projects/ is not what that API gives"),
    ],
)
def test_an_address_that_is_no_label_studio_pauses_the_job(api, endpoint, oracle, respond, reason):
    endpoint.respond = respond
    attention = api.stopped(api.create(**JOB, oracle=oracle | {"max_attempts": 1}))["attention"]
    assert reason in attention
    assert oracle["token"] not in attention


def test_the_webhooks_header_wakes_the_job_and_brings_no_answers(server, api, endpoint, oracle):
    endpoint.respond = replying(503)
    job_id = api.create(**JOB, oracle=oracle)
    eventually(lambda: endpoint.received)
    answers = {"answers": [{"task_id": f"{job_id}-1", "value": 20}]}

    def status(path, token, body):
        url = f"{server.url}/api/v1/jobs/{job_id}/callbacks{path}"
        return httpx.post(url, headers=headers_for(SecretStr(token)), json=body, trust_env=False).status_code

    assert status("/wake-up", oracle["token"], {"action": "ANNOTATION_CREATED"}) == 204
    assert status("/wake-up", "another-token", {"action": "ANNOTATION_CREATED"}) == 401
    assert status("", oracle["token"], answers) == 401

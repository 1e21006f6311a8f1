"""Against llama.cpp's own server. The model is too small to judge well, so these show only that the two get along."""

import subprocess
from pathlib import Path

import httpx
import pytest

from oracle_adapters.llm.prompt_length import was_cut
from tests.harness.client import body_of
from tests.harness.needs import missing
from tests.harness.servers import free_port, wait_until_healthy
from tests.oracle_adapters.llm.scripted import KEY
from tests.oracle_adapters.played import example_job

pytestmark = pytest.mark.llama_cpp

INSTALLED = Path(__file__).parents[3] / ".venv-llama-cpp"
LLM = {"kind": "llm", "temperature": 0, "max_completion_tokens": 40, "max_in_flight": 1}
JOB = example_job("llm.md") | {"oracle": LLM}
ONE_TASK = JOB | {"items": ["soup"], "k": 1, "noisy": False}


@pytest.fixture(scope="module")
def llama_url(tmp_path_factory):
    if not (INSTALLED / "model.gguf").exists():
        missing("llama.cpp is not installed: run make test-llama-cpp")
    port, log = free_port(), tmp_path_factory.mktemp("llama") / "log"
    command = [INSTALLED / "bin/llama-server", "--model", INSTALLED / "model.gguf", "--api-key", KEY, "--offline"]
    command += ["--host", "127.0.0.1", "--port", str(port), "--threads", "1", "--parallel", "1", "--ctx-size", "512"]
    with log.open("wb") as out, subprocess.Popen(command, stdout=out, stderr=out) as process:
        try:
            wait_until_healthy(url := f"http://127.0.0.1:{port}", process, log)
            yield url
        finally:
            process.kill()


@pytest.fixture
def server(start_server, llama_url):
    return start_server(llm_url=f"{llama_url}/v1", llm_api_key=KEY, llm_model="small")


def ended(api, job):
    """Each reply may take seconds, so the time allowed starts again with each."""
    job = body_of(api.post("/jobs", json=job))
    while job["status"] == "running":
        job = api.wait_for(job["id"], lambda now, last=job: now["status"] != "running" or now["usage"] != last["usage"])
    return job


def test_the_documented_job_gets_scores_in_the_schemas_form(api):
    job = ended(api, JOB)
    assert (job["status"], len(job["result"]["items"])) == ("succeeded", 2), job["attention"]
    assert job["failed_tasks"] < job["tasks"] <= job["usage"]["replies"]
    assert all("outside the scale" in str(failure) for failure in job["failures"])
    assert job["usage"]["prompt_tokens"] > 100 * job["usage"]["replies"]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"items": [{"id": "soup", "text": "leek " * 600}]}, "exceeds the available context size"),
        ({"items": [{"id": "soup", "image_url": "data:image/png;base64,AA=="}]}, "set images to false"),
        ({"oracle": LLM | {"max_completion_tokens": 2, "max_bad_replies": 1}}, "the reply was cut off"),
        ({"oracle": LLM | {"batch_api": True}}, "it seems to have no Batch API"),
    ],
    ids=["long prompt", "image", "short reply", "batch"],
)
def test_what_it_cannot_do_pauses_the_job_with_its_reason(api, changes, reason):
    attention = ended(api, ONE_TASK | changes)["attention"]
    assert attention.startswith("A delivery failed:")
    assert reason in attention


@pytest.mark.parametrize(
    "text",
    ["Leek soup, with cream. ", '{"name": "a", "text": "b_c"}, ', "Żurek śląski ", "栗ご飯と秋刀魚。", "1234567.89 "],
    ids=["prose", "json", "polish", "japanese", "digits"],
)
def test_a_real_count_of_tokens_is_not_taken_for_a_cut(llama_url, text):
    asked = {"json": {"content": text * 300}, "headers": {"authorization": f"Bearer {KEY}"}, "trust_env": False}
    tokens = len(body_of(httpx.post(f"{llama_url}/tokenize", **asked))["tokens"])
    request = {"messages": [{"content": text * 300}]}
    assert (was_cut(request, tokens), was_cut(request, 256)) == (False, True)

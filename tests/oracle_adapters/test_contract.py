"""What holds for every oracle, on both databases.

An oracle joins with a fixture, named in `ORACLES`, that gives a `Played`.
"""

from dataclasses import replace

import httpx
import pytest

from tests.harness.client import answers_to
from tests.harness.databases import on_both
from tests.harness.endpoints import call_back
from tests.oracle_adapters.llm.scripted import KEY
from tests.oracle_adapters.played import JOB, SETS, Played, covered

pytestmark = on_both


@pytest.fixture
def queue():
    def tend(api, job_id):
        api.answer(job_id, answers_to(api.lease(job_id, limit=4)["tasks"], covered))

    return Played({"kind": "queue"}, tend)


@pytest.fixture
def http_reply(endpoint):
    endpoint.respond = lambda request: httpx.Response(200, json={"answers": answers_to(request.json["tasks"], covered)})
    oracle = endpoint.oracle(batch_size=4, headers={"x-key": "a-header-secret"})
    return Played(oracle, secrets=[oracle["secret"], "a-header-secret"])


@pytest.fixture
def http_callback(endpoint):
    def tend(api, job_id):
        if endpoint.received:
            message = endpoint.received.pop().json
            assert call_back(api, message["callback_url"], answers_to(message["tasks"], covered)).is_success

    endpoint.respond = lambda request: httpx.Response(202)
    return Played(endpoint.oracle(batch_size=4), tend, secrets=[endpoint.oracle()["secret"]])


@pytest.fixture
def simulator():
    faults = {"delay_seconds": 0.02, "drop_rate": 0.2, "double_rate": 0.5, "reorder": True, "batch_size": 4}
    return Played({"kind": "simulator", "objective": {"name": "coverage", "covers": SETS}} | faults)


@pytest.fixture
def llm(model):
    oracle = {"kind": "llm", "requests_per_minute": 10**6}
    return Played(oracle, secrets=[KEY], settings=model.settings, times_asked=lambda job_id: len(model.judged))


@pytest.fixture
def llm_batches(llm):
    return replace(llm, oracle=llm.oracle | {"batch_api": True, "batch_size": 4, "poll_seconds": 0.02})


@pytest.fixture
def label_studio(studio_oracle, people):
    person = people[0]
    return Played(
        studio_oracle,
        lambda api, job_id: person.rate_next(job_id),
        secrets=[studio_oracle["token"]],
        times_asked=lambda job_id: len(person.sheets(job_id)),
    )


ORACLES = ["queue", "http_reply", "http_callback", "simulator", "llm", "llm_batches"]
ORACLES += [pytest.param("label_studio", marks=pytest.mark.label_studio)]


@pytest.fixture(params=ORACLES)
def played(request):
    return request.getfixturevalue(request.param)


def test_each_set_is_paid_for_once_across_a_pause_and_a_restart_and_no_secret_shows(start_server, played, caplog):
    caplog.set_level("DEBUG", "roundwise")
    server = start_server(**played.settings)
    api = server.api
    job_id = api.create(**JOB, oracle=played.oracle)
    played.until(api, job_id, lambda job: job["tasks"] > job["open_tasks"])
    api.post(f"/jobs/{job_id}/pause")
    server.stop()
    server.start()
    api.post(f"/jobs/{job_id}/resume")
    played.assert_ends_as_if_undisturbed(api, job_id)
    shown = "".join(api.get(f"/jobs{path}").text for path in ("", f"/{job_id}", f"/{job_id}/deliveries")) + caplog.text
    assert not [secret for secret in played.secrets if secret in shown]

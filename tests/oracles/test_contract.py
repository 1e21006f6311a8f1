"""What holds for every oracle, on both databases.

An oracle joins with a fixture, named in `ORACLES`, that gives a `Played`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import httpx
import pytest

from tests.harness.client import answers_to, item_ids
from tests.harness.endpoints import call_back

SETS = [[0, 1, 2], [2, 3], [3, 4, 5, 6], [0, 6], [7], [1, 7, 8], [8, 9], [4, 9, 10], [10, 11], [0, 5, 11]]
JOB = {"n": len(SETS), "k": 3, "algorithm": {"name": "greedy"}, "noisy": False, "scale": {"min": 0, "max": 20}}
JOB |= {"question": "How much do they cover?", "empty_value": 0}


def covered(items):
    return float(len({element for item in items for element in SETS[int(item[1:])]}))


@dataclass
class Played:
    """An oracle whose far side scores sets with `covered`."""

    oracle: dict
    tend: Callable = lambda api, job_id: None
    """Called again and again while the job runs, for a far side that has to act by itself."""
    secrets: list = field(default_factory=list)
    settings: dict = field(default_factory=dict)
    """The server's."""

    def until(self, api, job_id, condition):
        return api.wait_for(job_id, lambda job: condition(job) or self.tend(api, job_id))

    def to_the_end(self, api, job_id):
        return self.until(api, job_id, lambda job: job["status"] != "running")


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


ORACLES = ["queue", "http_reply", "http_callback", "simulator"]


@pytest.fixture(params=ORACLES)
def played(request):
    return request.getfixturevalue(request.param)


def assert_is_the_undisturbed_job(api, job):
    assert (job["status"], job["rounds"], job["tasks"], job["open_tasks"]) == ("succeeded", 3, 27, 0)
    assert (job["result"]["items"], job["result"]["value"]) == (["i2", "i0", "i5"], 9)
    tasks = api.entries(f"/jobs/{job['id']}/tasks")
    assert len({frozenset(task["items"]) for task in tasks}) == 27
    assert [task["value"] for task in tasks] == [covered(task["items"]) for task in tasks]
    assert {item for task in tasks for item in task["items"]} == set(item_ids(10))


def test_a_job_pays_once_for_each_set_and_shows_no_secret(start_server, played, caplog):
    caplog.set_level("DEBUG", "app")
    api = start_server(**played.settings).api
    job_id = api.create(**JOB, oracle=played.oracle)
    assert_is_the_undisturbed_job(api, played.to_the_end(api, job_id))
    shown = "".join(api.get(f"/jobs{path}").text for path in ("", f"/{job_id}", f"/{job_id}/deliveries")) + caplog.text
    assert not [secret for secret in played.secrets if secret in shown]


def test_a_pause_and_a_restart_in_mid_round_change_nothing(start_server, played):
    server = start_server(**played.settings)
    api = server.api
    job_id = api.create(**JOB, oracle=played.oracle)
    played.until(api, job_id, lambda job: job["tasks"] > job["open_tasks"])
    api.post(f"/jobs/{job_id}/pause")
    server.stop()
    server.start()
    api.post(f"/jobs/{job_id}/resume")
    assert_is_the_undisturbed_job(api, played.to_the_end(api, job_id))

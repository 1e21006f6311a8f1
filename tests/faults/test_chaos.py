"""Three servers share one PostgreSQL while they are killed, it crashes, and the oracle misbehaves."""

import random
from contextlib import closing
from itertools import cycle, islice

import pytest

from roundwise.selection.registry import ALGORITHMS
from tests.faults.unruly import TIMEOUT_SECONDS, UnrulyOracle
from tests.harness.client import eventually, problem_of
from tests.harness.databases import Cluster
from tests.harness.needs import effort
from tests.harness.servers import ThreadServer

JOBS, KILLS, CRASHES = effort((5, 3, 1), (20, 200, 10))
SEED = 0


@pytest.fixture
def cluster():
    with closing(Cluster()) as cluster:
        yield cluster


@pytest.fixture
def database_url(cluster):
    return cluster.url


def history(api, job_id):
    tasks = api.entries(f"/jobs/{job_id}/tasks", limit=1000)
    return api.job(job_id)["result"], [(task["round"], task["items"], task["value"]) for task in tasks]


def test_nothing_is_lost_paid_twice_or_advanced_twice(cluster, new_process, endpoint, sqlite_url):
    # They start together on an empty database, so they also race to migrate it.
    servers = [new_process().launch() for _ in range(3)]
    n, k, rounds = effort((12, 4, 3), (60, 12, 12))
    specs = [
        {"n": n, "k": k, "seed": seed, "algorithm": {"name": name}, "budget": {"max_rounds": rounds}}
        for seed, name in enumerate(islice(cycle(ALGORITHMS), JOBS))
    ]
    with closing(ThreadServer(sqlite_url)) as calm:
        api = calm.start().api
        undisturbed = [history(api, api.play(api.create(**spec))["id"]) for spec in specs]
    total = sum(len(tasks) for _, tasks in undisturbed)

    rng, unruly = random.Random(SEED), UnrulyOracle(servers, SEED)
    endpoint.respond = unruly.respond
    oracle = endpoint.oracle(batch_size=15, timeout_seconds=TIMEOUT_SECONDS, max_attempts=1000)
    eventually(lambda: all(server.is_ready() for server in servers))
    job_ids = [rng.choice(servers).api.create(**spec, oracle=oracle) for spec in specs]

    def while_calling_back(condition):
        return eventually(lambda: unruly.call_back() or condition())

    faults = ["kill"] * KILLS + ["crash"] * CRASHES
    rng.shuffle(faults)
    for number, fault in enumerate(faults, 1):
        ready = while_calling_back(lambda: [server for server in servers if server.is_ready()])
        unruly.allowance = total * number // (len(faults) + 1)
        moment = unruly.allowance - rng.randrange(total // (len(faults) + 1))
        while_calling_back(lambda moment=moment: len(unruly.answered) >= moment)
        if fault == "kill":
            victim = rng.choice(ready)
            victim.kill()
            victim.launch()
        else:
            # A server that started while the database was away would exit, and say why.
            while_calling_back(lambda: all(server.is_ready() for server in servers))
            cluster.crash()
            assert "unavailable" in problem_of(ready[0].api.get("/jobs"), 503)
            cluster.start()

    unruly.allowance = float("inf")
    api = while_calling_back(lambda: [server.api for server in servers if server.is_ready()])[0]
    while_calling_back(lambda: api.get("/jobs", params={"status": "running"}).json().get("entries") == [])
    assert [history(api, job_id) for job_id in job_ids] == undisturbed
    assert len(unruly.sets) == total
    assert all(len(sets) == 1 for sets in unruly.sets.values())
    assert not [server.log for server in servers if "Traceback" in server.log.read_text()]

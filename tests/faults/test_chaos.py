"""Three servers and a user's program share one PostgreSQL while they are killed, it crashes, and the oracle misbehaves.

There is a job of each algorithm and of each kind. All must end just as they do on a calm day.
"""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import pytest

from tests.faults import dying_library
from tests.faults.dying_library import DyingLibrary
from tests.faults.unruly import TIMEOUT_SECONDS, UnrulyOracle
from tests.harness.client import Api, eventually, problem_of
from tests.harness.databases import Cluster
from tests.harness.job_kinds import KINDS, amend, play, reach_second_round
from tests.harness.needs import effort
from tests.harness.servers import ThreadServer

SEEDS, KILLS, CRASHES, LIBRARY_KILLS = effort((1, 1, 1, 1), (2, 200, 10, 10))
"""A server is also killed in the middle of each job's amendments."""
N, K, ROUNDS = effort((12, 4, 3), (60, 12, 12))
SEED = 0


@pytest.fixture
def cluster():
    with closing(Cluster()) as cluster:
        yield cluster


@pytest.fixture
def database_url(cluster):
    return cluster.url


def history(api, job_id):
    """Leaves out the answers to withdrawn tasks, which come or not as the timing has it."""
    job, tasks = api.job(job_id), api.entries(f"/jobs/{job_id}/tasks", limit=1000)
    asked = [[task[name] for name in ("round", "items", "sets", "status")] for task in tasks]
    counted = [task for task in tasks if task["status"] != "withdrawn"]
    answers = [[task[name] for name in ("value", "best", "picked", "failed")] for task in counted]
    events = [event["type"] for event in api.entries(f"/jobs/{job_id}/events") if event["change"]]
    assert job["status"] == "succeeded", job["attention"]
    return job["result"], asked, answers, events


def on_a_calm_day(api, kind, spec):
    job_id = api.create(**spec)
    reach_second_round(api, job_id, kind)
    play(api, job_id, kind)
    return history(api, job_id)


class Storm:
    def __init__(self, cluster, servers, library):
        self.cluster, self.servers, self.library = cluster, servers, library
        self.rng, self.oracle = random.Random(SEED), UnrulyOracle(servers, SEED)

    def until(self, condition):
        """Meanwhile the oracle calls back, the program is started again, and the operator amends jobs."""

        def holds():
            self.oracle.call_back()
            if len(ready := self.ready()) < 2:
                return False
            self.library.has_finished(ready[0].api)
            if due := next((job for job in self.oracle.held_back if ready[0].api.job(job)["rounds"] == 2), None):
                self._amend_through_a_kill(due, *self.rng.sample(ready, 2))
                return False
            return condition()

        return eventually(holds)

    def ready(self):
        return [server for server in self.servers if server.is_ready()]

    def kill_a_server(self):
        victim = self.rng.choice(self.until(self.ready))
        victim.kill()
        victim.launch()

    def crash_the_database(self):
        # A server that started while the database was away would exit, and say why.
        self.until(lambda: self.ready() == self.servers)
        self.cluster.crash()
        assert "unavailable" in problem_of(self.servers[0].api.get("/jobs"), 503)
        self.cluster.start()

    def _amend_through_a_kill(self, job_id, victim, survivor):
        """The operator cannot tell how far it got, and does it all again."""
        with ThreadPoolExecutor() as pool, closing(Api(victim.url)) as api, suppress(httpx.TransportError):
            attempt = pool.submit(amend, api, job_id)
            time.sleep(self.rng.uniform(0, 0.3))
            victim.kill()
            attempt.result()
        victim.launch()
        amend(survivor.api, job_id)
        self.oracle.held_back.remove(job_id)


def test_nothing_is_lost_paid_twice_or_advanced_twice(cluster, new_process, endpoint, sqlite_url, tmp_path):
    # They start together on an empty database, so they also race to migrate it.
    servers = [new_process().launch() for _ in range(3)]
    jobs = [(kind, kind.spec(N, K, ROUNDS, seed)) for seed in range(SEEDS) for kind in KINDS.values()]
    with closing(DyingLibrary(cluster.url, tmp_path, n=N, k=K, deaths=[N + 5] * LIBRARY_KILLS)) as library:
        with closing(ThreadServer(sqlite_url)) as calm:
            api = calm.start().api
            undisturbed = [on_a_calm_day(api, kind, spec) for kind, spec in jobs]
            greedy = history(api, api.play(api.create(N, K, algorithm={"name": "greedy"}))["id"])
        total = sum(len(answers) for _, _, answers, _ in undisturbed)

        storm, job_ids = Storm(cluster, servers, library), []
        unruly, endpoint.respond = storm.oracle, storm.oracle.respond
        oracle = endpoint.oracle(batch_size=30, timeout_seconds=TIMEOUT_SECONDS, max_attempts=1000)
        eventually(lambda: storm.ready() == servers)
        for kind, spec in jobs:
            job_ids.append(job_id := storm.rng.choice(servers).api.create(**spec | {"oracle": oracle}))
            unruly.kinds[job_id] = kind
            if kind.is_amended:
                unruly.held_back.add(job_id)

        faults = [storm.kill_a_server] * KILLS + [storm.crash_the_database] * CRASHES
        storm.rng.shuffle(faults)
        for number, fault in enumerate(faults, 1):
            unruly.allowance = total * number // (len(faults) + 1)
            moment = unruly.allowance - storm.rng.randrange(total // (len(faults) + 1))
            storm.until(lambda moment=moment: len(unruly.answered) >= moment)
            fault()

        unruly.allowance = float("inf")
        storm.until(lambda: not storm.ready()[0].api.entries("/jobs", status="running"))
        storm.until(lambda: library.has_finished(storm.ready()[0].api))

    api = storm.until(storm.ready)[0].api
    assert [history(api, job_id) for job_id in job_ids] == undisturbed
    assert total <= len(unruly.sets) <= sum(len(asked) for _, asked, _, _ in undisturbed)
    assert all(len(sets) == 1 for sets in unruly.sets.values())
    assert [history(api, job["id"]) for job in api.entries("/jobs", search=dying_library.NAME)] == [greedy]
    library.check_that_no_stored_set_was_scored_again()
    assert not [server.log for server in servers if "Traceback" in server.log.read_text()]

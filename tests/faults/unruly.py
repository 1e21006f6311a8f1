"""An HTTP oracle that does everything wrong that it can without changing a score."""

import random
import threading
import time
from contextlib import suppress

import httpx

from tests.harness.client import answers_to
from tests.harness.endpoints import call_back

TIMEOUT_SECONDS = 0.5


class UnrulyOracle:
    """It never again gives an answer that was acknowledged, so a server that loses one stalls its job."""

    def __init__(self, servers, seed):
        self._servers, self._rng, self._lock = servers, random.Random(seed), threading.Lock()
        self.allowance = 0
        """It answers no more tasks than this, which spreads the work over all the faults."""
        self.sets, self.answered, self.acknowledged, self._owed = {}, set(), set(), {}

    def respond(self, request):
        message = request.json
        with self._lock:
            for task in message["tasks"]:
                self.sets.setdefault(task["id"], set()).add(frozenset(task["items"]))
            tasks = [task for task in message["tasks"] if task["id"] not in self.acknowledged]
            mood = self._rng.choices(["answer", "later", "refuse", "babble", "lie", "sleep"], [6, 6, 1, 1, 1, 1])[0]
            if mood == "later" or (mood == "answer" and len(self.answered) >= self.allowance):
                self._owed.setdefault(message["job_id"], {}).update((task["id"], task) for task in tasks)
                return httpx.Response(202)
            if mood == "answer":
                return httpx.Response(200, json={"answers": self._jumbled(tasks)})
        if mood == "sleep":
            time.sleep(TIMEOUT_SECONDS * 1.2)
        if mood == "lie":
            return httpx.Response(200, json={"answers": [*answers_to(tasks, lambda items: "high"), None, {}]})
        return httpx.Response(200, content=b"\xff<html>") if mood == "babble" else httpx.Response(503)

    def call_back(self):
        """Sends some of the answers that it owes, to any server."""
        with self._lock:
            jobs = [job_id for job_id, owed in self._owed.items() if owed]
            if not jobs or len(self.answered) >= self.allowance:
                return
            job_id, server = self._rng.choice(jobs), self._rng.choice(self._servers)
            owed = self._owed[job_id]
            answers = self._jumbled(self._rng.sample(list(owed.values()), min(len(owed), 20)))
        with suppress(httpx.TransportError):
            reply = call_back(server.api, f"/jobs/{job_id}/callbacks", answers)
            if reply.status_code == 503:
                return
            assert reply.json()["rejected"] == []
            with self._lock:
                for answer in answers:
                    self.acknowledged.add(answer["task_id"])
                    owed.pop(answer["task_id"], None)

    def _jumbled(self, tasks):
        self.answered.update(task["id"] for task in tasks)
        answers = answers_to(tasks + self._rng.sample(tasks, len(tasks) // 3))
        self._rng.shuffle(answers)
        return answers

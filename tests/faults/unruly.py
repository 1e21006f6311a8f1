"""An HTTP oracle that does everything wrong that it can without changing an answer."""

import json
import random
import threading
import time
from contextlib import suppress

import httpx

from tests.harness.endpoints import call_back

TIMEOUT_SECONDS = 0.5


class UnrulyOracle:
    """It never again gives an answer that was acknowledged, so a server that loses one stalls its job."""

    def __init__(self, servers, seed):
        self._servers, self._rng, self._lock = servers, random.Random(seed), threading.Lock()
        self.allowance = 0
        """It answers no more tasks than this, which spreads the work over all the faults."""
        self.sets, self.answered, self.acknowledged, self._owed = {}, set(), set(), {}
        self.kinds = {}
        """By job."""
        self.held_back = set()
        """The jobs of which it answers only the first round."""

    def respond(self, request):
        job_id, message = request.json["job_id"], request.json
        with self._lock:
            for task in message["tasks"]:
                self.sets.setdefault(task["id"], set()).add(json.dumps(task))
            tasks = [task for task in message["tasks"] if task["id"] not in self.acknowledged]
            mood = self._rng.choices(["answer", "later", "refuse", "babble", "lie", "sleep"], [6, 6, 1, 1, 1, 1])[0]
            if mood == "later" or (mood == "answer" and not self._may_answer(job_id, message["round"])):
                self._owed.setdefault((job_id, message["round"]), {}).update((task["id"], task) for task in tasks)
                return httpx.Response(202)
            if mood == "answer":
                return httpx.Response(200, json={"answers": self._jumbled(job_id, tasks)})
        if mood == "sleep":
            time.sleep(TIMEOUT_SECONDS * 1.2)
        if mood == "lie":
            lies = [{"task_id": task["id"], "value": "high", "best": 2, "picked": "all"} for task in tasks]
            return httpx.Response(200, json={"answers": [*lies, None, {}]})
        return httpx.Response(200, content=b"\xff<html>") if mood == "babble" else httpx.Response(503)

    def call_back(self):
        """Sends some of the answers that it owes, to any server."""
        with self._lock:
            rounds = [round_ for round_, owed in self._owed.items() if owed and self._may_answer(*round_)]
            if not rounds:
                return
            (job_id, number), server = self._rng.choice(rounds), self._rng.choice(self._servers)
            owed = self._owed[job_id, number]
            answers = self._jumbled(job_id, self._rng.sample(list(owed.values()), min(len(owed), 20)))
        with suppress(httpx.TransportError):
            reply = call_back(server.api, f"/jobs/{job_id}/callbacks", answers)
            if reply.status_code == 503:
                return
            assert reply.json()["rejected"] == []
            with self._lock:
                for answer in answers:
                    self.acknowledged.add(answer["task_id"])
                    owed.pop(answer["task_id"], None)

    def _may_answer(self, job_id, round_number):
        return len(self.answered) < self.allowance and (round_number == 1 or job_id not in self.held_back)

    def _jumbled(self, job_id, tasks):
        self.answered.update(task["id"] for task in tasks)
        answers = self.kinds[job_id].answers_to(tasks + self._rng.sample(tasks, len(tasks) // 3))
        self._rng.shuffle(answers)
        return answers

"""The REST API as a test uses it."""

import math
import time

import httpx

TOKEN = "an-admin-token-for-tests"
PATIENCE_SECONDS = 60


def eventually(condition):
    """Polls until the condition gives something true, and gives that. Polls thin out, as they slow what is awaited."""
    start = time.monotonic()
    while not (outcome := condition()):
        waited = time.monotonic() - start
        assert waited < PATIENCE_SECONDS, "the condition never came true"
        time.sleep(min(0.02 + waited / 4, 0.1))
    return outcome


def item_ids(n):
    return [f"i{number}" for number in range(n)]


def score(items):
    """Monotone and submodular on `item_ids`: the root of the weight in each of four groups."""
    numbers = [int(item[1:]) for item in items]
    return sum(math.sqrt(sum(1 + number * 7 % 23 for number in numbers if number % 4 == group)) for group in range(4))


def answers_to(tasks, f=score):
    return [{"task_id": task["id"], "value": f(task["items"])} for task in tasks]


def body_of(reply):
    assert reply.is_success, f"{reply.status_code}: {reply.text}"
    return reply.json() if reply.content else None


def problem_of(reply, status):
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    return reply.json()["detail"]


class Api(httpx.Client):
    def __init__(self, url, token=TOKEN):
        headers = {"authorization": f"Bearer {token}"} if token else {}
        # verify=False only spares each test the loading of a trust store.
        super().__init__(base_url=f"{url}/api/v1", headers=headers, timeout=60, trust_env=False, verify=False)

    def create(self, n=12, k=3, **spec):
        """Gives the new job's id. Its oracle is a queue unless another is named."""
        spec = {"items": item_ids(n), "k": k, "oracle": {"kind": "queue"}} | spec
        return body_of(self.post("/jobs", json=spec))["id"]

    def job(self, job_id):
        return body_of(self.get(f"/jobs/{job_id}"))

    def act(self, job_id, action, **body):
        return body_of(self.post(f"/jobs/{job_id}/{action}", json=body))

    def entries(self, path, **params):
        """All the pages of a list."""
        page = body_of(self.get(path, params=params))
        return page["entries"] + (self.entries(path, **params | {"after": page["next"]}) if page["next"] else [])

    def lease(self, job_id, worker="w", limit=1000, **more):
        return self.act(job_id, "leases", worker=worker, limit=limit, **more)

    def next_tasks(self, job_id, worker="w", **more):
        """Waits for tasks."""
        return eventually(lambda: self.lease(job_id, worker, **more)["tasks"])

    def answer(self, job_id, answers, worker="w"):
        return self.act(job_id, "answers", worker=worker, answers=answers)

    def play_round(self, job_id, f=score, worker="w"):
        """Answers the next tasks, and gives them."""
        tasks = self.next_tasks(job_id, worker)
        assert self.answer(job_id, answers_to(tasks, f), worker)["accepted"] == len(tasks)
        return tasks

    def play(self, job_id, f=score, worker="w"):
        """Answers until the job stops running, and gives it."""

        def has_stopped():
            lease = self.lease(job_id, worker)
            if lease["tasks"]:
                self.answer(job_id, answers_to(lease["tasks"], f), worker)
            return lease["status"] != "running"

        eventually(has_stopped)
        return self.job(job_id)

    def wait_for(self, job_id, condition):
        return eventually(lambda: condition(job := self.job(job_id)) and job)

    def stopped(self, job_id):
        """Waits until the job is no longer running, and gives it."""
        return self.wait_for(job_id, lambda job: job["status"] != "running")

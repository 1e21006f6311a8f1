"""The paid editions import in the background. A local server plays their part, after their source."""

import httpx
import pytest

from tests.harness.client import eventually
from tests.oracle_adapters.played import JOB


class LateStudio:
    def __init__(self):
        self.projects, self.imports, self.sheets, self.polls = [], [], [], 0

    def __call__(self, request):
        return httpx.Response(200, json=self._reply(request))

    def finish(self):
        rating = {"result": [{"from_name": "score", "value": {"number": 1}}], "created_username": "a@example.com, 1"}
        self.sheets = [{"id": n, "data": each["data"]} for n, each in enumerate(self.imports[-1]["sent"], 1)]
        self.rate = lambda: [each.update(annotations=[rating | {"id": 1, "task": each["id"]}]) for each in self.sheets]
        self.imports[-1]["status"] = "completed"

    def _reply(self, request):
        match request.method, *httpx.URL(request.path).path.strip("/").split("/")[1:]:
            case "GET", "projects":
                return {"next": None, "results": self.projects}
            case "POST", "projects":
                self.projects.append(request.json | {"id": 1})
                return self.projects[0]
            case "POST", "projects", _, "import":
                self.imports.append({"id": len(self.imports) + 1, "status": "in_progress", "sent": request.json})
                return {"import": len(self.imports)}
            case "GET", "projects", _, "imports", number:
                self.polls += 1
                return self.imports[int(number) - 1]
            case "GET", "tasks":
                return {"total": len(self.sheets), "tasks": self.sheets}
            case "POST", "dm", "actions":
                self.sheets = [
                    each for each in self.sheets if each["id"] not in request.json["selectedItems"]["included"]
                ]
        return {}


@pytest.fixture
def studio(endpoint):
    endpoint.respond = LateStudio()
    return endpoint.respond


@pytest.fixture
def job_id(api, endpoint, studio):
    """Its first import is running."""
    oracle = {"kind": "label-studio", "url": endpoint.url, "token": "t", "poll_seconds": 0.01, "webhook": False}
    job_id = api.create(**JOB | {"n": 3, "k": 1}, oracle=oracle)
    eventually(lambda: studio.polls >= 2)
    return job_id


def test_an_import_is_waited_for_across_a_restart(server, studio, job_id):
    server.stop()
    polls = studio.polls
    server.start()
    eventually(lambda: studio.polls > polls + 1)
    studio.finish()
    studio.rate()
    assert (server.api.stopped(job_id)["status"], len(studio.imports)) == ("succeeded", 1)


def test_a_failed_import_pauses_the_job_and_is_made_again_on_resuming(api, studio, job_id):
    studio.imports[0].update(error="Too many tasks for this plan", status="failed")
    assert "Too many tasks for this plan" in api.stopped(job_id)["attention"]
    api.act(job_id, "resume")
    eventually(lambda: len(studio.imports) == 2)


def test_tasks_that_arrive_after_the_job_was_cancelled_are_removed(api, studio, job_id):
    api.act(job_id, "cancel")
    eventually(lambda: "still importing" in str(api.entries(f"/jobs/{job_id}/deliveries")))
    studio.finish()
    eventually(lambda: not studio.sheets)

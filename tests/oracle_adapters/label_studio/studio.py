"""A real Label Studio on loopback, and people who work in it."""

import os
import subprocess
import uuid
from contextlib import contextmanager
from itertools import chain, count, takewhile
from pathlib import Path

import httpx

from tests.harness.client import body_of
from tests.harness.needs import missing
from tests.harness.servers import free_port, wait_until_healthy
from tests.oracle_adapters.played import covered

COMMAND = Path(__file__).parents[3] / ".venv-label-studio/bin/label-studio"
PASSWORD, LEGACY_TOKEN = "a-password-for-tests", "a-legacy-token-for-tests"

_ENVIRONMENT = {
    "COLLECT_ANALYTICS": "false",
    "LATEST_VERSION_CHECK": "false",
    "SENTRY_DSN": "",
    "FRONTEND_SENTRY_DSN": "",
    "SSRF_PROTECTION_ENABLED": "false",  # or it would refuse a webhook on loopback
    "TASK_API_PAGE_SIZE_MAX": "7",  # so that even a small round takes several pages
}


@contextmanager
def running(folder):
    """Gives its URL."""
    if not COMMAND.exists():
        missing("Label Studio is not installed: run make test-label-studio")
    port = free_port()
    command = [COMMAND, "start", "--no-browser", "--internal-host", "127.0.0.1", "--port", str(port)]
    command += ["--username", "owner@example.com", "--password", PASSWORD]
    command += ["--user-token", LEGACY_TOKEN, "--enable-legacy-api-token"]
    environment = os.environ | _ENVIRONMENT | {"LABEL_STUDIO_BASE_DATA_DIR": str(folder)}
    url, log = f"http://127.0.0.1:{port}", folder / "log"
    with (
        log.open("wb") as out,
        subprocess.Popen(command, env=environment, cwd=folder, stdout=out, stderr=out) as process,
    ):
        try:
            wait_until_healthy(url, process, log)
            yield url
        finally:
            process.kill()


class Person(httpx.Client):
    """Signs up, and then does by the API what the labelling page does."""

    def __init__(self, url):
        super().__init__(base_url=url, timeout=60, trust_env=False, verify=False)
        self.url, self.email = url, f"{uuid.uuid4().hex[:8]}@example.com"
        self.get("/user/signup/")
        form = {"email": self.email, "password": PASSWORD, "csrfmiddlewaretoken": self.cookies["csrftoken"]}
        assert self.post("/user/signup/", data=form).is_redirect
        self.headers["x-csrftoken"] = self.cookies["csrftoken"]

    def projects(self, job_id):
        return body_of(self.get("/api/projects/", params={"title": job_id, "include": "id,title"}))["results"]

    def sheets(self, job_id):
        """Label Studio's tasks in the job's project."""
        found = []
        for project in self.projects(job_id):
            pages = (self.get(f"/api/projects/{project['id']}/tasks/?page={number}") for number in count(1))
            found += chain.from_iterable(map(body_of, takewhile(lambda reply: reply.status_code != 404, pages)))
        return found

    def next_sheet(self, job_id):
        """What Label Studio gives this person to rate, if anything."""
        for project in self.projects(job_id):
            reply = self.get(f"/api/projects/{project['id']}/next/")
            return None if reply.status_code == 404 else body_of(reply)
        return None

    def rate(self, sheet, score=None):
        return body_of(self.post(f"/api/tasks/{sheet['id']}/annotations/", json=_annotation(sheet, score)))

    def correct(self, sheet, annotation):
        body_of(self.patch(f"/api/annotations/{annotation['id']}/", json=_annotation(sheet)))

    def skip(self, sheet):
        body_of(self.post(f"/api/tasks/{sheet['id']}/annotations/", json={"result": [], "was_cancelled": True}))

    def rate_next(self, job_id):
        if sheet := self.next_sheet(job_id):
            self.rate(sheet)


def items_on(sheet):
    return sheet["data"]["items"].split(", ")


def _annotation(sheet, score=None):
    value = {"number": covered(items_on(sheet)) if score is None else score}
    return {"result": [{"from_name": "score", "to_name": "cards", "type": "number", "value": value}]}

"""The manual's links lead somewhere, its routes and flags exist, and its commands work."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from fastapi.routing import iter_route_contexts

from roundwise.api.routes import router
from tests.cli.running import EXAMPLES, roundwise
from tests.harness.client import TOKEN, body_of
from tests.harness.servers import ROUNDWISE

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def block(page, language, holding):
    blocks = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    return next(block for block in blocks if holding in block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https://)(.+?)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_in(target), link


def test_routes_exist():
    real = [(route.methods, re.sub(r"\{.*?\}", "[^/]+", route.path)) for route in iter_route_contexts(router.routes)]
    starts = ("", "/api/v1", "/api/v1/jobs/{job_id}")
    named = {found for page in PAGES for found in re.findall(r"`(GET|POST|PATCH|DELETE) (/[^`? ]+)", page.read_text())}
    assert len(named) > 20
    for method, path in named:
        assert any(method in ways and re.fullmatch(form, start + path) for ways, form in real for start in starts), path


def test_flags_exist():
    commands = ["", "run", "work", "plan", "demo", "jobs create", "jobs export", "jobs report"]
    offered = "".join(roundwise(*command.split(), "--help", env={"COLUMNS": "300"}).stdout for command in commands)
    named = set(re.findall(r"--[a-z][a-z-]+", (ROOT / "docs/command-line.md").read_text()))
    assert named - set(re.findall(r"--[a-z][a-z-]+", offered)) == set()


def test_the_example_job_is_accepted(api):
    assert body_of(api.post("/plans", json=json.loads(block("docs/api.md", "json", "items"))))["refusal"] is None


def test_commands_work_as_written(server, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    path = os.pathsep.join([str(Path(ROUNDWISE).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "ROUNDWISE_SERVER": server.url, "ROUNDWISE_TOKEN": TOKEN}

    def last_five_lines(script):
        output = subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=environment, text=True)
        return output.splitlines()[-5:]

    alone = last_five_lines(block("README.md", "sh", "roundwise run"))
    assert "apple-crumble" in alone
    assert last_five_lines(block("docs/command-line.md", "sh", "jobs create")) == alone
    assert "apple-crumble" in (tmp_path / "answers.csv").read_text()

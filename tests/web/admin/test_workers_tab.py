"""The operator's tab of workers and invite links."""

import csv
import re

import pytest

from tests.harness.client import answers_to

NAME = " =1+1 <b>/"


@pytest.fixture
def job(api):
    job = api.create(algorithm={"name": "greedy"}, cost_per_task=0.25)
    api.answer(job, answers_to(api.next_tasks(job, NAME, limit=2)), NAME)
    return job


def test_a_link_is_shown_once_and_can_be_revoked(operator, api, job):
    tab = f"/jobs/{job}/workers"
    link, for_prolific = re.findall(r"<code>(http.+?)</code>", operator.submit(tab, intent="invite").text)
    assert for_prolific.startswith(f"{link}?PROLIFIC_PID=")
    page = operator.get(tab).text
    assert link not in page
    assert operator.get(link).status_code == 200
    operator.submit(tab, intent="revoke", invite=re.search(r'name="invite" value="(\w+)"', page)[1])
    assert operator.get(link).status_code == 410


def test_a_link_that_works_only_here_says_how_to_mend_it(server, operator, api, job, monkeypatch):
    operator.headers.update({"host": "lab.test", "cookie": "; ".join(map("=".join, operator.cookies.items()))})
    page = operator.submit(f"/jobs/{job}/workers", intent="invite").text
    assert re.search("on this machine only.+ROUNDWISE_PUBLIC_URL.+http://lab.test", page)
    assert "on this machine only" in api.act(job, "invites")["warning"]
    elsewhere = server.settings.model_copy(update={"public_url": "https://cafe.example"})
    monkeypatch.setattr(server.engine, "settings", elsewhere)
    assert api.act(job, "invites")["warning"] is None


def test_blocking_asks_first_and_says_what_it_did(operator, api, job):
    tab = f"/jobs/{job}/workers"
    question = operator.get(tab, params={"block": NAME}).text
    assert "Block <bdi> =1+1 &lt;b&gt;/</bdi>?" in question
    assert NAME not in question
    assert "withdrawn and asked again: 2" in operator.submit(tab, intent="block", worker=NAME).text
    assert api.lease(job, NAME)["reason"] == "blocked"
    operator.submit(tab, intent="unblock", worker=NAME)
    assert api.lease(job, NAME)["tasks"]
    assert operator.submit(tab, intent="block", worker="\0").status_code == 422


def test_the_export_gives_the_pay_and_keeps_names_from_running_as_formulas(operator, api, job):
    file = operator.get(f"/jobs/{job}/workers.csv")
    [row] = csv.DictReader(file.content.decode("utf-8-sig").splitlines())
    assert [row[name] for name in ("worker", "answers", "cost", "bias")] == [f"'{NAME}", "2", "0.5", ""]
    assert file.content == api.get(f"/jobs/{job}/workers.csv").content
    operator.cookies.clear()
    assert {operator.get(f"/jobs/{job}/workers{ending}").status_code for ending in ("", ".csv")} == {303}

import re

import httpx
import pytest

from tests.harness.client import answers_to, body_of, item_ids, problem_of, score
from tests.harness.job_kinds import KINDS, play


def report_of(api, job_id):
    return body_of(api.get(f"/jobs/{job_id}/report"))


def verdicts(report):
    return [finding["verdict"] for finding in report["findings"]]


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_job_has_a_report_that_its_export_bears_out(api, name):
    job_id = body_of(api.post("/jobs", json=KINDS[name].spec()))["id"]
    job, report = play(api, job_id, KINDS[name]), report_of(api, job_id)
    answers = body_of(api.get(f"/jobs/{job_id}/answers.json"))["answers"]
    scored = {frozenset(row["items"]): row["value"] for row in answers if row.get("value") is not None}
    chosen = frozenset(job["result"]["items"])
    assert ({row["id"] for row in report["items"]}, report["best"]["value"]) == (chosen, job["result"]["value"])
    assert len(report["alternatives"]) == 5
    for row in [report["best"], *report["alternatives"]]:
        assert row["measured"] == (frozenset(row["items"]) in scored)
        assert (row["shown"]["basis"] == "measured") == (not job["noisy"])
        assert job["noisy"] or row["value"] == scored[frozenset(row["items"])]
    for row in filter(lambda row: row["stand_in"], report["items"]):
        swapped = chosen - {row["id"]} | {row["stand_in"]}
        assert row["measured"] == (swapped in scored)
        if row["loss_shown"]["basis"] == "measured":
            assert row["loss"] == scored[chosen] - scored[swapped]
    assert f"It set {job['tasks']} tasks in {job['rounds']} rounds" in report["account"][1]
    assert api.job(job_id) == job
    assert "None" not in api.get(f"/jobs/{job_id}/report.html").text


def test_the_report_follows_answers_corrections_and_withdrawals(api):
    job_id = api.create(6, 1, cost_per_task=2.5)
    tasks = sorted(api.next_tasks(job_id), key=lambda task: score(task["items"]))
    assert report_of(api, job_id)["best"] is None
    api.answer(job_id, answers_to(tasks[:2]), "Ann Other")
    report = report_of(api, job_id)
    assert (report["is_final"], report["best"]["items"]) == (False, tasks[1]["items"])
    assert "2 answered by 1 worker, 4 still open" in report["account"][1]

    api.answer(job_id, answers_to(tasks[2:]))
    api.stopped(job_id)
    report = report_of(api, job_id)
    assert (report["is_final"], report["more_rounds_help"], verdicts(report)[-1]) == (True, False, "Cannot help")
    assert report["blind_value"] == pytest.approx(sum(score([item]) for item in item_ids(6)) / 6)
    assert "It cost 15.00, at 2.50 a task." in report["account"]

    api.act(job_id, "corrections", task_id=tasks[0]["id"], value=score(tasks[-1]["items"]), reason="a slip")
    assert verdicts(report_of(api, job_id))[2] == "A tie"
    api.act(job_id, "items/withdraw", items=tasks[-1]["items"], reason="spoilt")
    api.act(job_id, "workers/block", worker="Ann Other")
    report = report_of(api, job_id)
    assert (report["best"]["items"], report["items"][0]["stand_in"]) == (tasks[-2]["items"], *tasks[-3]["items"])
    assert [change.split()[-1] for change in report["changes"]] == ["slip", "spoilt", "aside."]
    assert "Ann Other" not in str(report)


def test_the_file_stands_alone_and_keeps_text_as_text(api):
    markup = '<img src="x">'
    items = [{"id": item, "label": markup + item} for item in item_ids(6)]
    api.play(job_id := api.create(k=2, items=items, name=markup, question=markup))
    page = api.get(f"/jobs/{job_id}/report.html").text
    assert "<svg" in page
    assert "&lt;img" in page
    assert not re.search(r"<(img|script|link|a)\b|url\(|https?:", page)


def test_links_show_the_report_until_they_are_revoked(api):
    api.play(job_id := api.create(6, 2))
    first, second = (api.act(job_id, "report/links")["url"] for _ in range(2))
    with httpx.Client(trust_env=False, verify=False) as stranger:
        assert stranger.get(first).text == stranger.get(second).text == api.get(f"/jobs/{job_id}/report.html").text
        as_bearer = {"authorization": f"Bearer {first.rpartition('/')[2]}"}
        problem_of(stranger.post(f"{api.base_url}jobs/{job_id}/leases", json={}, headers=as_bearer), 401)
        invite = api.act(job_id, "invites")["url"]
        assert stranger.get(invite.replace("/rate/", "/report/")).status_code == 404
        body_of(api.delete(f"/jobs/{job_id}/report/links"))
        assert [stranger.get(url).status_code for url in (first, second)] == [404, 404]
        assert stranger.get(invite).is_success

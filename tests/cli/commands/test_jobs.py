import csv
import json
from pathlib import Path

import pytest
from PIL import Image

from roundwise.jobs.errors import Invalid
from roundwise.library.rest_api import token_for
from tests.cli.running import json_from, roundwise
from tests.harness.client import TOKEN, item_ids
from tests.harness.endpoints import SECRET, replying
from tests.harness.servers import free_port


def test_from_an_items_file_to_the_exports(api):
    Path("dishes.csv").write_text("code;dish\n" + "".join(f"{item};Dish {item}\n" for item in item_ids(8)))
    created = roundwise("jobs", "create", "dishes.csv", "-k", 2, "--id-column", "code", "--label-column", "dish")
    job_id = created.stdout.strip()
    assert "worker token" in created.stderr
    job = api.play(job_id)

    assert roundwise("jobs", "watch", job_id).stdout.split() == job["result"]["items"]
    assert json_from("jobs", "show", job_id) == job
    assert ", ".join(job["result"]["items"]) in roundwise("jobs", "show", job_id).stdout
    assert "Dish i3" in roundwise("jobs", "export", job_id).stdout
    assert json_from("jobs", "export", job_id) == api.get(f"/jobs/{job_id}/result.json").json()
    roundwise("jobs", "export", job_id, "answers", "-o", "answers.csv")
    assert len(list(csv.DictReader(Path("answers.csv").read_text().splitlines()))) == job["tasks"]


def test_a_refused_export_leaves_the_file_alone(server):
    Path("result.csv").write_text("kept")
    assert "no job" in roundwise("jobs", "export", "absent", "-o", "result.csv", code=1).stderr
    assert Path("result.csv").read_text() == "kept"


def test_options_are_laid_over_a_whole_job(server, endpoint):
    whole = {"items": item_ids(8), "k": 2, "oracle": endpoint.oracle(), "budget": {"max_tasks": 50}, "seed": 3}
    create = ["jobs", "create", "-", "-k", 3, "--rounds", 4, "--idempotency-key", "clé"]
    job = json_from(*create, input=json.dumps(whole))
    assert (job["k"], job["seed"], job["budget"]["max_rounds"], job["budget"]["max_tasks"]) == (3, 3, 4, 50)
    assert json_from(*create, input=json.dumps(whole))["id"] == job["id"]
    assert json_from("jobs", "watch", job["id"])["status"] == "succeeded"


def test_a_file_gives_any_field(api, endpoint):
    endpoint.respond = replying(202)  # by default it reads only sets that are spelled out
    fields = {"k": 3, "seed": 3, "question": "Tasty?", "oracle": {"kind": "http", "compact": True}}
    Path("job.json").write_text(json.dumps(fields))
    job = json_from(
        "jobs", "create", "items.txt", "--job", "job.json", "-k", 2, "--url", endpoint.url, "--secret", SECRET
    )
    assert (job["k"], job["seed"], job["question"], job["oracle"]["compact"]) == (2, 3, "Tasty?", True)
    Path("job.json").write_text('{"k": 2, "cost_per_task": 2}')
    assert json_from("plan", "items.txt", "--job", "job.json")["greedy"]["cost"] == 30


def test_a_job_with_an_http_oracle(server, endpoint):
    create = ["jobs", "create", "items.txt", "-k", 2, "--url", endpoint.url]
    assert "--secret" in roundwise(*create, code=2).stderr
    assert json_from(*create, "--secret", SECRET)["oracle"]["kind"] == "http"


def test_plan_creates_nothing(api):
    options = ["items.txt", "-k", 2, "--algorithm", "greedy", "--cost-per-task", 0.5]
    assert json_from("plan", *options)["greedy"] == {"rounds": 2, "tasks": 15, "cost": 7.5}
    assert "7.50" in roundwise("plan", *options).stdout
    assert "k is 9" in roundwise("plan", "items.txt", "-k", 9, code=2).stderr
    assert api.entries("/jobs") == []


def test_a_job_for_people_takes_its_photos_and_its_panel(api):
    Path("dishes.csv").write_text("Dish,Photo\nSoup,photos/1.png\nPie,\nTart,")
    Path("photos").mkdir()
    Image.new("RGB", (9, 9)).save("photos/1.png")
    options = ["dishes.csv", "-k", 1, "--photos", "photos", "--panel", 4, 5]
    planned = roundwise("plan", *options)
    assert "1 of 3 items have a photo" in planned.stderr
    assert "greedy" not in planned.stdout
    assert json_from("jobs", "create", *options)["budget"]["max_tasks"] == 12
    assert "Cannot read absent" in roundwise("plan", *options, "--photos", "absent", code=2).stderr


def test_steering_and_the_exit_codes_of_watch(api):
    job_id = api.create()
    assert json_from("jobs", "pause", job_id)["status"] == "paused"
    assert "is paused" in roundwise("jobs", "watch", job_id, code=3).stderr
    assert "is running" in roundwise("jobs", "resume", job_id).stderr
    assert "is finishing" in roundwise("jobs", "finish", job_id).stderr
    roundwise("jobs", "cancel", job_id)
    assert json_from("jobs", "watch", job_id, code=4)["status"] == "cancelled"
    assert "Cannot resume" in roundwise("jobs", "resume", job_id, code=1).stderr


def test_list_filters_and_pages(api):
    ids = [api.create(n=2, k=1, name=f"Job {number}") for number in range(52)]
    api.act(ids[1], "pause")
    assert [job["id"] for job in json_from("jobs", "list", "--limit", 51)] == ids[:0:-1]
    assert [job["id"] for job in json_from("jobs", "list", "--status", "paused")] == [ids[1]]
    assert [job["id"] for job in json_from("jobs", "list", "--search", "Job 37")] == [ids[37]]


def test_users_text_stays_text(api):
    job_id = api.create(items=["[/b]:cat:\x9b"], k=1, name="[red]\x1b[2J\n")
    api.play(job_id, f=len)
    for output in (roundwise("jobs", "list").stdout, shown := roundwise("jobs", "show", job_id).stdout):
        assert r"[red]\x1b[2J\n" in output
    assert r"[/b]:cat:\x9b" in shown


def test_where_the_token_comes_from(server, monkeypatch):
    monkeypatch.delenv("ROUNDWISE_TOKEN")
    assert "Set ROUNDWISE_TOKEN" in roundwise("jobs", "list", code=2).stderr
    Path("roundwise.token").write_text(f"{TOKEN}\n")
    roundwise("jobs", "list")
    assert "Check ROUNDWISE_TOKEN" in roundwise("jobs", "list", env={"ROUNDWISE_ADMIN_TOKEN": "old"}, code=1).stderr
    roundwise("jobs", "list", env={"ROUNDWISE_ADMIN_TOKEN": "old", "ROUNDWISE_TOKEN": TOKEN})


def test_this_machines_admin_token_is_only_for_loopback(monkeypatch):
    Path("roundwise.token").write_text(TOKEN)
    assert token_for("::1") == token_for("localhost") == TOKEN
    monkeypatch.setenv("ROUNDWISE_ADMIN_TOKEN", TOKEN)
    with pytest.raises(Invalid, match="Set ROUNDWISE_TOKEN"):
        token_for("localhost.example")


def test_a_server_that_is_not_one(server, endpoint):
    endpoint.respond = replying(200, text="<html>")
    assert "not as Roundwise does" in roundwise("jobs", "list", "--server", endpoint.url, code=1).stderr
    assert "No answer" in roundwise("jobs", "list", "--server", f"http://127.0.0.1:{free_port()}", code=5).stderr
    assert "must be an http" in roundwise("jobs", "list", "--server", "nonsense", code=2).stderr

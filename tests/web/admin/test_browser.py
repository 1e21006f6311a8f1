"""The operator's way through the pages, in Chromium, behind a path prefix."""

import csv
import json

import pytest
from playwright.sync_api import expect

from tests.harness.client import PATIENCE_SECONDS, TOKEN, answers_to
from tests.harness.endpoints import answer_at_once, replying

HOSTILE = "<img src=x onerror=alert(1)>'\"{{7*7}}"
PIXEL = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' width='1' height='1'/>"

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@pytest.fixture
def page(page, server):
    """Signed in. Fails on a script's error, a breach of the content security policy or a missing asset."""
    faults = []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    # The browser also logs a refused form or a broken stream, which some tests bring about.
    page.on("console", lambda log: log.type == "error" and "Failed to load" not in log.text and faults.append(log.text))
    page.on("response", lambda reply: "/static/" in reply.url and reply.status >= 400 and faults.append(reply.url))
    page.on("request", lambda request: request.url.startswith((server.url, "data:")) or faults.append(request.url))
    page.goto(f"{server.url}/sign-in?token={TOKEN}")
    yield page
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).click()


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path().read_text("utf-8-sig")


def test_the_example_leads_to_a_result_and_its_exports(page, server, api):
    page.goto(f"{server.url}/jobs/new")
    press(page, "Fill in an example")
    expect(page.locator("#preview")).to_contain_text("14 items")
    press(page, "Show the plan")
    page.get_by_role("button", name="Start the job").dblclick()
    expect(page.locator("#status")).to_have_text("succeeded")
    (job,) = api.entries("/jobs", search="varied menu")
    expect(page.locator("#best .item strong")).to_have_text(job["result"]["items"])
    rows = csv.DictReader(downloaded(page, "Download the result as CSV").splitlines())
    assert [row["id"] for row in rows] == job["result"]["items"]
    assert len(json.loads(downloaded(page, "Download the answers as JSON"))["answers"]) == job["tasks"]


def test_a_file_and_all_input_survive_errors(page, server, api, endpoint):
    page.goto(f"{server.url}/jobs/new")
    file = {"name": "items.csv", "mimeType": "text/csv", "buffer": b"id\ni1\ni2\ni2\ni3\n"}
    page.get_by_label("A file", exact=True).set_input_files(file)
    expect(page.locator("#preview")).to_contain_text('repeats the id "i2"')
    page.get_by_label("Repeated ids").select_option("keep-first")
    expect(page.locator("#preview")).to_contain_text("3 items")

    page.get_by_label("An HTTP endpoint").check()
    oracle = page.get_by_role("group", name="An HTTP endpoint")
    oracle.get_by_label("URL").fill(endpoint.url)
    oracle.get_by_role("button", name="Generate a secret").click()
    press(page, "Send a test task")
    expect(page.locator("#trial")).to_contain_text("It works")

    k = page.get_by_label("How many to choose")
    k.fill("9")
    press(page, "Show the plan")
    expect(page.locator("#plan")).to_have_text("“How many to choose” is 9, but there are only 3 items.")
    expect(k).to_be_focused()
    k.fill("1")
    k.press("Enter")
    start = page.get_by_role("button", name="Start the job")
    expect(start).to_be_visible()
    k.fill("2")
    expect(start).to_be_hidden()

    page.context.clear_cookies()
    press(page, "Show the plan")
    expect(page.locator("#plan")).to_contain_text("You are signed out")
    page.request.get(f"{server.url}/sign-in?token={TOKEN}")
    press(page, "Show the plan")
    start.click()
    expect(page.locator("#situation")).to_contain_text("Chose 2 items")


def test_a_queues_token_is_shown_once(page, server):
    page.goto(f"{server.url}/jobs/new")
    page.get_by_label("Or paste the items").fill("a\nb\nc")
    page.get_by_label("How many to choose").fill("2")
    page.get_by_label("Your own program").check()
    press(page, "Show the plan")
    press(page, "Start the job")
    expect(page.locator("main")).to_contain_text("ROUNDWISE_TOKEN=")
    page.reload()
    expect(page.locator("#situation")).to_contain_text("answers from workers in round 1")
    expect(page.locator("main")).not_to_contain_text("ROUNDWISE_TOKEN=")


def test_watching_a_job_finish_keeps_focus_and_text_stays_text(page, server, api):
    items = [{"id": f"i{n}", "label": HOSTILE, "text": HOSTILE, "image_url": PIXEL} for n in range(6)]
    job_id = api.create(items=items, k=3, name=HOSTILE, algorithm={"name": "greedy"})
    expect(page.locator(f"#job-{job_id} a")).to_have_text(HOSTILE)
    page.locator(f"#job-{job_id} a").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)

    tasks = api.next_tasks(job_id, HOSTILE)
    page.get_by_text("The slowest tasks of round 1").click()
    pause = page.get_by_role("button", name="Pause")
    pause.focus()
    api.answer(job_id, answers_to(tasks[:2]), HOSTILE)
    expect(page.locator("#situation")).to_contain_text("Waiting for 4 answers")
    expect(pause).to_be_focused()
    expect(page.get_by_role("cell", name=HOSTILE).first).to_be_visible()

    first_round = page.get_by_role("link", name="Find item 1 of 3")
    first_round.focus()
    api.answer(job_id, answers_to(tasks[2:]), HOSTILE)
    api.play(job_id)
    expect(page.locator("#status")).to_have_text("succeeded")
    expect(first_round).to_be_focused()
    expect(page.locator("#best .item strong")).to_have_text([HOSTILE] * 3)
    expect(page.locator("#chart .best circle")).to_have_count(3)
    assert page.locator("main img").count() == page.locator(".item > img").count() == 3
    expect(page.locator("#live")).to_be_hidden()

    def regions():
        return [" ".join(page.inner_text(name).split()) for name in ("#situation", "#figures", "#rounds", "#chart")]

    mended = regions()
    page.reload()
    assert regions() == mended


def test_pausing_cancelling_and_deleting(page, server, api):
    job_id = api.create()
    page.goto(f"{server.url}/jobs/{job_id}")
    for button, status in (("Pause", "paused"), ("Resume", "running")):
        press(page, button)
        expect(page.locator("#status")).to_have_text(status)
    press(page, "Cancel")
    assert api.job(job_id)["status"] == "running"
    press(page, "Cancel the job")
    expect(page.locator("#status")).to_have_text("cancelled")
    press(page, "Delete")
    press(page, "Delete the job")
    expect(page).to_have_url(f"{server.url}/")
    assert api.get(f"/jobs/{job_id}").status_code == 404


def test_correcting_the_oracle_of_a_paused_job(page, server, api, endpoint):
    endpoint.respond = lambda request: (answer_at_once if request.path == "/v2" else replying(410))(request)
    page.goto(f"{server.url}/jobs/{api.create(k=1, oracle=endpoint.oracle())}")
    press(page, "Correct the oracle’s settings")
    url = page.get_by_label("URL", exact=True)
    url.fill("nowhere")
    press(page, "Save and resume")
    expect(page.locator("#problem")).to_contain_text("“URL”: must be an http")
    url.fill(f"{endpoint.url}/v2")
    press(page, "Save and resume")
    expect(page.locator("#status")).to_have_text("succeeded")


def test_a_page_says_when_it_has_lost_touch_and_catches_up(page, server, api):
    job_id = api.create()
    page.goto(f"{server.url}/jobs/{job_id}")
    server.stop()
    expect(page.locator("#live")).to_be_visible()
    server.start()
    api.delete(f"/jobs/{job_id}")
    expect(page.get_by_role("heading", level=1)).to_have_text("There is nothing here")


def test_every_page_fits_a_phone_and_labels_its_controls(page, server, api, endpoint):
    job_id = api.stopped(api.create(k=1, name="W" * 300, oracle=endpoint.oracle()))["id"]
    page.set_viewport_size({"width": 340, "height": 600})
    tabs = ("", "/rounds/1", "/tasks", "/deliveries", "/events", "/settings", "/again", "/actions/delete")
    for path in ("/", "/jobs/new", *(f"/jobs/{job_id}{tab}" for tab in tabs)):
        assert page.goto(server.url + path).ok
        assert page.evaluate("document.documentElement.scrollWidth") == 340, path
        controls = page.locator("input:not([type=hidden], [aria-label]), select:not([aria-label]), textarea")
        assert controls.evaluate_all("all => all.filter(c => !c.labels.length).map(c => c.name)") == [], path


def test_rules_are_added_and_removed_and_a_clash_points_at_its_row(page, server):
    page.goto(f"{server.url}/jobs/new")
    page.get_by_text("Rules: a budget").click()
    press(page, "Add a rule")
    expect(page.locator("#rule-problem")).to_contain_text("There are no items yet")
    page.get_by_label("Or paste the items").fill("id,price\nsoup,4\nstew,11\ntart,4.5")
    page.get_by_label("Your own program").check()
    rows = page.locator(".rule")
    for number, most in enumerate(["9", "3"]):
        press(page, "Add a rule")
        rows.nth(number).get_by_label("Limit").select_option(label="The total price")
        rows.nth(number).get_by_label("At most").fill(most)
    press(page, "Show the plan")
    expect(page.locator("#plan")).to_contain_text("the total price is 4.00 or more, but it may be at most 3")
    expect(rows.nth(1).get_by_label("Limit")).to_be_focused()
    rows.nth(1).get_by_role("button", name="Remove").click()
    press(page, "Show the plan")
    expect(page.locator("#plan li")).to_have_text(["A total price of at most 9"])

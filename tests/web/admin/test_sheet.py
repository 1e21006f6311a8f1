import html
import re

from playwright.sync_api import expect

from roundwise.web.admin import sheets
from tests.files.samples import as_csv, rows_of
from tests.harness.client import PATIENCE_SECONDS, TOKEN


def test_a_sheet_is_downloaded_previewed_mended_and_saved(start_server, page):
    server = start_server(prefix="/lab")
    job_id = server.api.create(4, 1)
    server.api.wait_for(job_id, lambda job: job["open_tasks"])
    page.request.post(f"{server.url}/sign-in", form={"token": TOKEN}, max_redirects=0)
    page.goto(f"{server.url}/jobs/{job_id}/sheet")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    header, *rows = rows_of(download.value.path().read_bytes())
    scores = ["1,234", "<b>7</b>", "3", ""]
    content = as_csv([header, *([*row[:4], score] for row, score in zip(rows, scores, strict=True))], ";").encode()

    def preview():
        page.get_by_label("Filled-in sheet").set_input_files(
            {"name": "a.csv", "mimeType": "text/csv", "buffer": content}
        )
        page.get_by_role("button", name="Preview").click()

    preview()
    expect(page.get_by_role("row", name='2 The score "1,234" could be 1234 or 1.234')).to_be_visible()
    expect(page.get_by_role("row", name='3 The score is "<b>7</b>"')).to_be_visible()
    assert server.api.job(job_id)["open_tasks"] == 4

    page.get_by_label("Decimal").select_option("comma")
    page.get_by_label("Worker, for rows").fill("Zoë")
    preview()
    page.get_by_role("button", name="Save 2 scores").click()
    expect(page.get_by_text("Round 1 has 2 open tasks")).to_be_visible()
    answers = server.api.get(f"/jobs/{job_id}/answers.json").json()["answers"]
    assert [(answer["value"], answer["worker"]) for answer in answers] == [(1.234, "Zoë"), (3, "Zoë")]


def test_a_bad_upload_is_explained_beside_the_form(api, operator):
    path = f"/jobs/{api.create()}/sheet"
    for files, complaint in [(None, "Choose the sheet"), ({"file": ("a.pdf", b"%PDF-1.7")}, "The file is a PDF")]:
        reply = operator.submit(path, files)
        assert (reply.status_code, complaint in reply.text, 'type="file"' in reply.text) == (422, True, True)
    assert operator.submit(f"{path}/confirm", filled='{"scored": [[2]]}').status_code == 422


def test_saving_a_rounds_last_scores_offers_the_next_round(api, operator, monkeypatch):
    monkeypatch.setattr(sheets, "_STEP_WAIT_SECONDS", PATIENCE_SECONDS)
    job_id = api.create(4, 2, algorithm={"name": "greedy"})
    rows = [["task_id", "score"], *([task["id"], str(place)] for place, task in enumerate(api.next_tasks(job_id)))]
    preview = operator.submit(f"/jobs/{job_id}/sheet", {"file": ("a.csv", as_csv(rows).encode())}).text
    filled = html.unescape(re.search(r'name="filled" value="(.*?)"', preview)[1])
    assert "Round 2 has 3 open tasks" in operator.submit(f"/jobs/{job_id}/sheet/confirm", filled=filled).text

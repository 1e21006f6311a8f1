import json
from io import BytesIO

from python_calamine import CalamineWorkbook

from roundwise.engine.rounds import round_sheets
from tests.files.samples import as_csv, as_xlsx, rows_of
from tests.harness.client import body_of, eventually, problem_of, score

HEADER = ["task_id", "items", "item_ids", "worker", "score"]


def download(api, job_id):
    """The open round's rows, without the header."""
    api.wait_for(job_id, lambda job: job["open_tasks"])
    header, *rows = rows_of(api.get(f"/jobs/{job_id}/sheet.csv").content)
    assert header == HEADER
    return rows


def filled(rows, *scores, worker=""):
    scores = scores or [score(json.loads(row[2])) for row in rows]
    return [[*row[:3], worker, value] for row, value in zip(rows, scores, strict=False)]


def upload(api, job_id, rows, **query):
    return body_of(api.post(f"/jobs/{job_id}/sheet", params=query, content=as_csv([HEADER, *rows])))


def counts(receipt):
    return receipt["accepted"], receipt["duplicate"], [(bad["row"], bad["code"]) for bad in receipt["rejected"]]


def test_a_job_done_on_sheets_equals_one_done_through_the_queue(api):
    job_id, twin = api.create(), api.play(api.create())
    for _ in range(twin["rounds"]):
        # Rows and columns reordered, as a German Excel saves them.
        rows = [[*row[:4], str(row[4]).replace(".", ",")] for row in filled(download(api, job_id), worker="Jörg")]
        content = as_csv((row[::-1] for row in [HEADER, *rows[::-1]]), ";", "\r\n").encode("cp1252")
        assert counts(body_of(api.post(f"/jobs/{job_id}/sheet", content=content))) == (len(rows), 0, [])
    assert api.stopped(job_id)["result"] == twin["result"]
    assert {task["worker"] for task in api.entries(f"/jobs/{job_id}/tasks")} == {"Jörg"}
    assert "no open tasks: its status is succeeded" in problem_of(api.get(f"/jobs/{job_id}/sheet.csv"), 409)


def test_a_preview_says_what_the_upload_does_and_a_second_upload_does_nothing(api):
    job_id = api.create(k=1, scale={"min": 0, "max": 10})
    rows = download(api, job_id)
    sheet = filled([*rows[:6], rows[4], rows[0], ["Total", "", ""]], 1, 11, "", "good", 5, "7,5", 6, 1, 30)
    bad = [(3, "invalid-value"), (5, "invalid-value"), (6, "conflict"), (8, "conflict"), (10, "unknown-task")]

    preview = upload(api, job_id, sheet, preview=True)
    assert (counts(preview), preview["blank"], preview["lowest"], preview["highest"]) == ((2, 1, bad), 1, 1, 7.5)
    assert download(api, job_id) == rows
    assert upload(api, job_id, sheet) == preview | {"preview": False}
    assert counts(upload(api, job_id, sheet)) == (0, 3, bad)
    assert counts(upload(api, job_id, filled(rows, 2))) == (0, 0, [(2, "conflict")])
    assert download(api, job_id) == rows[1:5] + rows[6:]


def test_a_sheet_of_another_job_or_an_earlier_round_is_explained(api):
    job_id, other = api.create(), api.create()
    own, foreign = filled(download(api, job_id)), filled(download(api, other))
    reply = api.post(f"/jobs/{job_id}/sheet", content=as_csv([HEADER, *foreign]))
    assert f"This sheet belongs to job {other}" in problem_of(reply, 422)

    receipt = upload(api, job_id, [foreign[0], *own])
    assert (counts(receipt), receipt["notes"]) == ((len(own), 0, [(2, "other-job")]), [])
    eventually(lambda: api.job(job_id)["rounds"] == 2)
    [note] = upload(api, job_id, own)["notes"]
    assert note.startswith("This sheet is from a round that has ended.")
    assert note.endswith("Download the sheet of round 2.")


def test_a_workbook_shows_labels_as_text_and_says_what_is_asked(api):
    items = [{"id": "007", "label": "=1+1"}, "1e5"]
    job_id = api.create(items=items, k=1, question="How tasty?", scale={"min": 1, "max": 5, "max_label": "superb"})
    assert [row[1] for row in download(api, job_id)] == ["'=1+1", "1e5"]
    content = api.get(f"/jobs/{job_id}/sheet.xlsx").content
    workbook = CalamineWorkbook.from_filelike(BytesIO(content))
    (header, *rows), about = (workbook.get_sheet_by_index(index).to_python() for index in (0, 1))
    assert [row[1:3] for row in rows] == [["=1+1", '["007"]'], ["1e5", '["1e5"]']]
    assert ["How tasty?"] in about
    assert ["5 means: superb"] in about

    untouched = body_of(api.post(f"/jobs/{job_id}/sheet", content=content))
    assert (untouched["blank"], untouched["notes"]) == (2, [])
    assert body_of(api.post(f"/jobs/{job_id}/sheet", content=as_xlsx([header, *filled(rows, 2, 4.5)])))["accepted"] == 2
    assert api.stopped(job_id)["result"]["items"] == ["1e5"]


def test_a_large_round_comes_in_parts(api, monkeypatch):
    monkeypatch.setattr(round_sheets, "MAX_SHEET_TASKS", 5)
    job_id = api.create(7, 1)
    first = download(api, job_id)
    assert "round-1-first-5-of-7.csv" in api.get(f"/jobs/{job_id}/sheet.csv").headers["content-disposition"]
    upload(api, job_id, filled(first))
    assert len({row[0] for row in first + download(api, job_id)}) == 7


def test_a_sheet_can_say_that_a_set_failed(api):
    job_id = api.create()
    sheet = filled(download(api, job_id), "failed: no growth", 3, "NA")
    for accepted in (3, 0):
        receipt = upload(api, job_id, sheet)
        assert (counts(receipt), receipt["failed"], receipt["lowest"]) == ((accepted, 3 - accepted, []), 2, 3)
    assert api.job(job_id)["failures"][0] == {"reason": "no growth", "tasks": 1}


def test_a_row_that_lists_other_items_than_its_task_is_rejected(api):
    """As on a sheet from before a backup was restored."""
    job_id = api.create(items=["a", "b; c", {"id": "d", "label": "Dill"}], k=1, algorithm={"name": "greedy"})
    a, b, d = download(api, job_id)
    receipt = upload(api, job_id, filled([[a[0], *b[1:]], [b[0], "", "b; c"], [d[0], *a[1:]]], 1, 2, 3), preview=True)
    assert counts(receipt) == (1, 0, [(2, "other-items"), (4, "other-items")])
    assert 'but the task is for ["a"]' in receipt["rejected"][0]["reason"]
    by_label = as_csv([["task_id", "items", "score"], [a[0], "Dill", 1], [d[0], "Dill", 2]])
    assert counts(body_of(api.post(f"/jobs/{job_id}/sheet", content=by_label))) == (1, 0, [(2, "other-items")])

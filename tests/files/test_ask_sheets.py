"""Sheets of comparisons and of picks."""

import json
from io import BytesIO

import pytest
from python_calamine import CalamineWorkbook

from roundwise.files.ask_cells import picks_in
from roundwise.files.score_cells import Fault
from tests.files.samples import as_csv, as_xlsx, rows_of
from tests.harness.client import body_of, problem_of


def upload(api, job_id, content):
    receipt = body_of(api.post(f"/jobs/{job_id}/sheet", content=content))
    return receipt["accepted"], receipt["duplicate"], [(bad["row"], bad["code"]) for bad in receipt["rejected"]]


def test_verdicts_are_letters_and_a_row_must_keep_its_sides(api):
    job_id = api.create(ask={"kind": "compare"})
    api.wait_for(job_id, lambda job: job["open_tasks"])
    header, *rows = rows_of(api.get(f"/jobs/{job_id}/sheet.csv").content)
    assert header == ["task_id", "set_a", "set_b", "item_ids", "worker", "best"]
    assert [side.split("; ") for side in rows[0][1:3]] == json.loads(rows[0][3])
    rows[6][3] = json.dumps(json.loads(rows[6][3])[::-1])
    verdicts = ["a", "Set B", "neither", "failed: no photo", "", "1", "A"]
    sheet = as_csv([header, *([*row[:5], best] for row, best in zip(rows, verdicts, strict=False))])
    assert upload(api, job_id, sheet) == (4, 0, [(7, "invalid-value"), (8, "other-items")])
    assert upload(api, job_id, sheet)[:2] == (0, 4)
    stored = [(task["status"], task["best"]) for task in api.entries(f"/jobs/{job_id}/tasks")[:5]]
    assert stored == [("answered", 0), ("answered", 1), ("answered", None), ("failed", None), ("open", None)]
    assert "No column is named best" in problem_of(api.post(f"/jobs/{job_id}/sheet", content="task_id,score\n"), 422)


def test_a_survey_is_done_in_a_workbook(api):
    items = [{"id": str(number), "label": label} for number, label in enumerate(["Soup, hot", "Pie", "Tart"])]
    job_id = api.create(items=items, k=1, ask={"kind": "pick"}, budget={"max_tasks": 4})
    api.wait_for(job_id, lambda job: job["open_tasks"])
    workbook = CalamineWorkbook.from_filelike(BytesIO(api.get(f"/jobs/{job_id}/sheet.xlsx").content))
    header, *rows = workbook.get_sheet_by_index(0).to_python()
    picks = ["soup, hot; PIE", "none", 1, "Tart, Pie"]
    filled = [[*row[:3], f"person {place}", cell] for place, (row, cell) in enumerate(zip(rows, picks, strict=True))]
    assert upload(api, job_id, as_xlsx([header, *filled])) == (4, 0, [])
    assert api.stopped(job_id)["result"]["items"] == ["1"]
    stored = [sorted(task["picked"]) for task in api.entries(f"/jobs/{job_id}/tasks")]
    assert stored == [["0", "1"], [], ["1"], ["1", "2"]]


def test_a_name_comes_before_its_other_meanings_and_is_never_guessed():
    ids, labels = ["NA", "none", "c", "d"], ["North", "Plain", "Twin", "Twin"]
    read = [picks_in(cell, "task", ids, labels).picked for cell in ("NA", "none", "c", '["d"]', "[]")]
    assert read == [["NA"], ["none"], ["c"], ["d"], []]
    for cell, said in [("Twin", "fits several"), ("North; East", '"east", which this task'), (";", "does not show")]:
        with pytest.raises(Fault) as fault:
            picks_in(cell, "task", ids, labels)
        assert said in fault.value.reason

import json
from datetime import UTC, datetime

import pytest

from roundwise.engine.reports import exports
from roundwise.jobs.errors import NotFound
from tests.files.samples import as_objects, rows_of
from tests.harness.client import answers_to, body_of, problem_of
from tests.harness.databases import on_both

ITEMS = [
    {"id": "=1+1", "label": "@home", "text": "-Two\nlines", "image_url": "https://example.invalid/a.png"},
    {"id": 'a", "b; c', "label": "汤", "attributes": {"price": -4.5, "=course": "+main"}},
    {"id": "007", "attributes": {"price": 3}},
]
LABELS = {item["id"]: item.get("label", item["id"]) for item in ITEMS}


def test_an_exported_result_is_a_file_of_items(api):
    job_id = api.create(items=ITEMS, k=3, name='Crème "brûlée"\r\n../汤')
    assert "has no result: its status is running" in problem_of(api.get(f"/jobs/{job_id}/result.csv"), 409)
    api.play(job_id, len)
    for format in ("csv", "json"):
        reply = api.get(f"/jobs/{job_id}/result.{format}")
        assert reply.headers["content-disposition"] == f'attachment; filename="creme-brulee-{job_id}-result.{format}"'
        again = body_of(api.post("/items", content=reply.content))
        assert (again["items"], again["columns"][0]["fields"]) == (ITEMS, ["id"])
    assert reply.json()["value"] == 3


@on_both
def test_answers_are_exported_with_their_sets_across_pages(server, monkeypatch):
    monkeypatch.setattr(exports, "_TASKS_A_PAGE", 2)
    api = server.api
    job_id = api.create(items=ITEMS, k=2, algorithm={"name": "greedy"}, empty_value=-9)
    assert body_of(api.get(f"/jobs/{job_id}/answers.json"))["answers"] == []
    api.play(job_id, lambda items: len(items) - 2.5, worker="=Ann")

    tasks, answers = api.entries(f"/jobs/{job_id}/tasks"), body_of(api.get(f"/jobs/{job_id}/answers.json"))["answers"]
    rows = as_objects(rows_of(api.get(f"/jobs/{job_id}/answers.csv").content))
    assert len(tasks) == 5
    for task, answer, row in zip(tasks, answers, rows, strict=True):
        assert answer["task_id"] == row["task_id"] == task["id"]
        assert answer["round"] == int(row["round"]) == task["round"]
        assert answer["value"] == float(row["value"]) == task["value"]
        assert answer["items"] == json.loads(row["items"]) == task["items"]
        assert answer["labels"] == json.loads(row["labels"]) == [LABELS[item] for item in task["items"]]
        assert (answer["worker"], row["worker"], row["used"]) == ("=Ann", "'=Ann", "true")
        assert datetime.fromisoformat(row["answered_at"]).tzinfo == UTC


def test_open_tasks_are_left_out_and_a_late_answer_is_marked(api):
    job_id = api.create()
    early, late, *_ = answers_to(api.next_tasks(job_id))
    api.answer(job_id, [early])
    api.act(job_id, "cancel")
    api.answer(job_id, [late])
    assert [answer["used"] for answer in api.get(f"/jobs/{job_id}/answers.json").json()["answers"]] == [True, False]


@on_both
def test_a_download_breaks_off_if_its_job_is_deleted(server, monkeypatch):
    monkeypatch.setattr(exports, "_TASKS_A_PAGE", 2)
    job_id = server.api.create()
    server.api.play_round(job_id)
    chunks = server.run(exports.answers_file(server.engine, job_id, "csv")).chunks

    async def next_rows():
        return len(rows_of(await anext(chunks)))

    assert [server.run(next_rows()), server.run(next_rows())] == [1, 2]
    server.api.delete(f"/jobs/{job_id}")
    with pytest.raises(NotFound):
        server.run(next_rows())


def test_items_are_read_with_options_from_the_query(api):
    query = {"filename": "a.csv", "header_row": 0, "delimiter": "tab", "label_column": 2}
    assert body_of(api.post("/items", params=query, content="a,b\tc"))["items"] == [{"id": "a,b", "label": "c"}]
    assert "colum is not a known field" in problem_of(api.post("/items?colum=1", content="a"), 422)
    assert "--data-binary" in problem_of(api.post("/items", files={"file": b"a"}), 422)

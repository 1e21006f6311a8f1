"""Rounds as plates, and what plate readers write."""

import json
import random

import pytest

from roundwise.files.plate_readings import read_sheet
from roundwise.files.scores import SheetOptions
from roundwise.jobs.errors import Invalid
from tests.files.samples import as_csv, as_xlsx, rows_of
from tests.harness.client import body_of, problem_of, score

LETTERS, NUMBERS = "ABCDEFGH", range(1, 13)
READINGS = {f"{row}{n}": round(random.Random(f"{row}{n}").uniform(0.01, 3), 2) for row in LETTERS for n in NUMBERS}
GREEDY = {"n": 30, "k": 2, "algorithm": {"name": "greedy"}, "plate": 96}


def grid(readings=READINGS, corner=("",), end=()):
    rows = [[*corner[:-1], row, *(readings.get(f"{row}{n}", "") for n in NUMBERS), *end] for row in LETTERS]
    return [[*corner, *NUMBERS], *rows]


def read(content, **options):
    sheet = read_sheet(content.encode() if isinstance(content, str) else content, None, SheetOptions(**options))
    assert sheet.by_well
    return {entry.task_id: entry.value for entry in sheet.scored}, [(bad.task_id, bad.code) for bad in sheet.bad]


PREAMBLE = [["Instrument: 200 Pro"], ["Date", "2026-03-02"], [], ["Flashes", 25], ["Temperature: 37.1 °C"]]
LAYOUTS = {
    "a plain grid": as_csv(grid()),
    "a preamble, a corner and a footer": as_csv([*PREAMBLE, *grid(corner=["<>"]), [], ["End time", "10:31"]], "\t"),
    "an indented grid with wavelengths": as_xlsx([*PREAMBLE, *grid(corner=["", ""], end=[600])]),
    "decimal commas": as_csv(grid(), ";").replace(".", ","),
    "columns numbered with decimals": as_csv([["", *map(float, NUMBERS)], *grid()[1:]]),
    "spaces": as_csv(grid(), " ").removeprefix(" "),
    "no letters": as_csv([["Temp", *NUMBERS], *(["", *row[1:]] for row in grid()[1:])], "\t"),
    "only the readings": as_csv((row[1:] for row in grid()[1:]), "\t"),
    "a row for each well": as_csv(
        [*PREAMBLE, ["Well", "Content", "OD600"], *([f"{w[0]}{w[1:]:0>2}", "X", v] for w, v in READINGS.items())]
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_readings(layout):
    assert read(LAYOUTS[layout], plate="R1") == read(LAYOUTS[layout]) == (READINGS, [])


def test_part_of_a_plate_keeps_its_wells():
    assert read("<>,4,5\nC,1.5,2.5\nD,,OVER\n") == ({"C4": 1.5, "C5": 2.5}, [("D5", "invalid-value")])


def test_a_row_that_has_slipped_is_left_out_whole():
    assert read(",1,2\nA,0,5,0.7\nB,0.1,0.2\n") == ({"B1": 0.1, "B2": 0.2}, [(None, "extra-cells")])


def test_of_several_grids_one_must_be_chosen():
    content = as_csv([*grid(dict.fromkeys(READINGS, 7.5)), [], *grid()])
    with pytest.raises(Invalid, match="grids at row 1, 11"):
        read(content)
    assert read(content, grid=2) == (READINGS, [])
    with pytest.raises(Invalid, match="several rows for one letter"):
        read(",1,2,\nA,0.1,0.2,600\n,5.5,6.5,450\nB,0.3,0.4,600\n,7.5,8.5,450\n")


def wells(api, job_id):
    api.wait_for(job_id, lambda job: job["open_tasks"])
    header, *rows = rows_of(api.get(f"/jobs/{job_id}/sheet.csv").content)
    return [dict(zip(header, row, strict=True)) for row in rows]


def measured(rows):
    return as_csv(grid(READINGS | {row["well"]: score(json.loads(row["item_ids"])) for row in rows}))


def upload(api, job_id, content, **query):
    return api.post(f"/jobs/{job_id}/sheet", params=query, content=content)


def test_a_job_done_on_plates_equals_one_done_through_the_queue(api):
    job_id, twin = api.create(**GREEDY), api.play(api.create(**GREEDY))
    first = wells(api, job_id)
    assert [row["well"] for row in first] == list(READINGS)[:30]
    assert sorted(row["task_id"] for row in first) == sorted(f"{job_id}-{number}" for number in range(1, 31))
    for row in first:
        assert [name for name in row if row[name] == "1"] == json.loads(row["item_ids"])
    page = api.get(f"/jobs/{job_id}/plate-map.html").text
    assert first[0]["plate"] in page
    assert page.index(f">{first[0]['items']}<") < page.index(f">{first[29]['items']}<")

    receipt = body_of(upload(api, job_id, measured(first), plate=first[0]["plate"]))
    assert (receipt["accepted"], receipt["blank"], receipt["rejected"]) == (30, 0, [])
    second = wells(api, job_id)
    filled = [row | {"score": score(json.loads(row["item_ids"]))} for row in second]
    assert body_of(upload(api, job_id, as_csv([list(filled[0]), *(row.values() for row in filled)])))["accepted"] == 29
    assert api.stopped(job_id)["result"] == twin["result"]


def test_the_order_of_the_wells_follows_the_seed_and_outlasts_replacements(api):
    def order(job_id):
        return [(row["well"], row["items"]) for row in wells(api, job_id)]

    job_id = api.create(**GREEDY)
    before, label = order(job_id), wells(api, job_id)[0]["plate"]
    assert before == order(api.create(**GREEDY)) != order(api.create(**GREEDY, seed=1))
    assert [items for _, items in before[:2] + before[3:5]] == ["i21", "i5", "i13", "i10"]  # as in every release
    [task] = api.next_tasks(job_id, "vandal", limit=1)
    api.answer(job_id, [{"task_id": task["id"], "value": 99}], "vandal")
    api.act(job_id, "workers/block", worker="vandal")
    assert order(job_id) == [*(well for well in before if well[1] != "i0"), ("C7", "i0")]
    assert {row["plate"] for row in wells(api, job_id)} == {label}


def test_readings_go_to_no_other_plate_than_their_own(api):
    job_id, other = api.create(**GREEDY), wells(api, api.create(**GREEDY))
    first = wells(api, job_id)
    content, label = measured(first), first[0]["plate"]
    assert label in problem_of(upload(api, job_id, content), 422)
    assert "laid out for another job" in problem_of(upload(api, job_id, content, plate=other[0]["plate"]), 422)
    assert "has no round 2" in problem_of(upload(api, job_id, content, plate="R2"), 422)
    assert "plates have 96 wells" in problem_of(upload(api, job_id, ",13,14\nA,1,2\nB,3,4", plate=label), 422)
    assert "not lay its rounds out" in problem_of(upload(api, api.create(), content, plate=label), 422)
    body_of(upload(api, job_id, content, plate="r1"))
    wells(api, job_id)
    assert f"readings of the plate {label}" in problem_of(upload(api, job_id, content, plate="R2"), 422)


def test_items_named_like_columns_do_not_spoil_the_sheet(api):
    job_id = api.create(items=["score", "Well", "id", "=1+1"], k=1, plate=384, algorithm={"name": "greedy"})
    rows = [row | {"score": 5} for row in wells(api, job_id)]
    assert list(rows[0])[-4:] == ["item: score", "item: Well", "item: id", "'=1+1"]
    assert body_of(upload(api, job_id, api.get(f"/jobs/{job_id}/sheet.xlsx").content))["blank"] == 4
    assert body_of(upload(api, job_id, as_csv([list(rows[0]), *(row.values() for row in rows)])))["accepted"] == 4

import csv
from pathlib import Path

from tests.cli.running import json_from, roundwise


def test_a_plate_from_earlier_data_to_a_second_job(api):
    Path("old.csv").write_text("strains,OD600\ni0;i1,0.5\ni2,0.25\n")
    reading = ["--known", "old.csv", "--known-option", "items_column=strains"]
    job = json_from("jobs", "create", "items.txt", "-k", 1, "--algorithm", "greedy", "--plate", 96, *reading)["id"]
    assert api.wait_for(job, lambda job: job["rounds"])["known_answers"] == 2
    roundwise("jobs", "export", job, "sheet", "-o", "sheet.csv")
    wells = list(csv.DictReader(Path("sheet.csv").read_text("utf-8-sig").splitlines()))
    assert wells[0]["plate"] in roundwise("jobs", "export", job, "plate-map").stdout

    upload = ["jobs", "upload", job, "-", "--plate", wells[0]["plate"]]
    refusal = roundwise(*upload, input="Well,OD\nA1,9\nA2,OVER\n", code=2).stderr
    assert "Row 3: in well A2" in refusal
    roundwise(*upload, input="Well,OD\nA1,9\n" + "".join(f"A{n},{n}\n" for n in range(2, 8)))
    assert api.stopped(job)["result"]["items"] == [wells[0]["items"]]

    corrected = json_from("jobs", "correct", wells[0]["task_id"], "--value", -0.9, "--reason", "a slip")
    assert corrected["result"]["items"] == [wells[6]["items"]]
    assert json_from("jobs", "withdraw", job, wells[6]["items"])["result"]["items"] == [wells[5]["items"]]
    assert "was 9, and is now -0.9. Why: a slip" in roundwise("jobs", "history", job).stdout
    again = json_from("jobs", "again", job, "--add", "i8")
    assert (again["item_count"], again["known_answers"]) == (9, 9)

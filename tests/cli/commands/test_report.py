from pathlib import Path

from tests.cli.running import json_from, roundwise, write_scorer


def test_a_servers_report_as_text_json_file_and_link(api):
    job = api.play(job_id := api.create(8, 2))
    text = roundwise("jobs", "report", job_id).stdout
    assert all(f"\n  {item}: adds " in text for item in job["result"]["items"])
    assert json_from("jobs", "report", job_id)["best"]["value"] == job["result"]["value"]
    link = roundwise("jobs", "report", job_id, "--share", "-o", "report.html").stdout.strip()
    assert api.get(link).text == Path("report.html").read_text("utf-8")
    roundwise("jobs", "report", job_id, "--revoke")
    assert api.get(link).status_code == 404
    assert "Cannot write" in roundwise("jobs", "report", job_id, "-o", "no/such.html", code=1).stderr


def test_a_run_writes_its_report():
    chosen = roundwise("run", "items.txt", "-k", 2, *write_scorer(), "--report", "why.html").stdout.split()
    assert len(chosen) == 2
    assert all(f'<li dir="auto">{item}</li>' in Path("why.html").read_text("utf-8") for item in chosen)

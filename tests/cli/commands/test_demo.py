import base64
import io
import re
import signal
import sys

import numpy as np
import pytest
from PIL import Image

from roundwise.cli import demo_digits
from tests.cli.running import roundwise
from tests.harness.client import Api, eventually

datasets = pytest.importorskip("sklearn.datasets")


def test_the_demo_leaves_its_job_for_the_server(start_server):
    result = roundwise("demo")
    (job,) = start_server().api.entries("/jobs")
    assert f"/jobs/{job['id']}" in result.stderr
    assert f"Rounds  {job['rounds']} (greedy takes 50)" in result.stdout
    assert f"Tasks   {job['tasks']:,}" in result.stdout
    assert 95 < float(re.search(r"([\d.]+)% of greedy's value", result.stdout)[1]) < 101
    assert "Proven  at least" in result.stdout


def test_the_served_demo_outlives_its_job(spawn):
    process = spawn("demo", "--serve", "--port", 0, "--delay", 3600)
    url, token, job_id = eventually(
        lambda: re.search(r"(\S+)/sign-in\?token=(\S+).*/jobs/(\S+)", process.said, re.S)
    ).groups()
    with Api(url, token) as api:
        assert api.wait_for(job_id, lambda job: job["rounds"])["open_tasks"] >= 1797
        api.act(job_id, "cancel")
        eventually(lambda: "Still serving" in process.said)
        assert api.job(job_id)["status"] == "cancelled"
    process.send_signal(signal.SIGINT)
    process.ends_with(0)


def test_an_items_picture_is_its_digit():
    url = demo_digits.load()[0][5]["image_url"]
    picture = Image.open(io.BytesIO(base64.b64decode(url.removeprefix("data:image/png;base64,"))))
    ink = 16 - np.asarray(picture.resize((8, 8), Image.NEAREST)) / 255 * 16
    assert np.array_equal(ink.round(), datasets.load_digits().images[5])


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.datasets", None)
    assert 'pip install ".[demo]"' in roundwise("demo", code=1).stderr

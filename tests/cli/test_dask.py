import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.cli.running import json_from, killed_afterwards, noted, roundwise, write_scorer
from tests.harness.client import eventually

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers, which can import neither Roundwise nor the user's file. Gives its address."""
    folder = tmp_path_factory.mktemp("cluster")
    (folder / "app.py").write_text("raise ImportError('this cluster has no Roundwise')")
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "at"]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", "."]
    with ExitStack() as stack, (folder / "log").open("w") as log:
        for role in (["scheduler", "--port", "0"], worker, worker):
            command = [sys.executable, "-m", "dask", *role, *common]
            environment = os.environ | {"PYTHONPATH": str(folder)}
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            stack.enter_context(killed_afterwards(process))
        eventually(lambda: (folder / "log").read_text().count("Registered to") == 2)
        yield json.loads((folder / "at").read_text())["address"]


def test_run_and_work_on_a_cluster_that_loses_a_worker(cluster, api):
    """One test, since each step leaves the cluster changed."""
    run = ["run", "items.txt", "-k", 2, "--algorithm", "greedy", "--dask", cluster]
    body = """
        (HERE / f"pid-{os.getpid()}").touch()
        while len(list(HERE.glob("pid-*"))) < 2:
            time.sleep(0.01)
        if items == ["i4"] and not (HERE / "killed").exists():
            note("killed", os.getpid())
            os.kill(os.getpid(), 9)
    """
    job = json_from(*run, *write_scorer(body), "--timeout", 60)
    assert noted("killed")
    assert (sorted(job["result"]["items"]), job["tasks"]) == (["i3", "i6"], 15)

    failed = roundwise(*run, *write_scorer("return 1 / 0"), code=3)
    assert "raised ZeroDivisionError: division by zero (score.py, line 20)" in failed.stderr
    Path("score.py").write_text("import absent")
    assert "No module named 'absent'" in roundwise(*run, "--python", "score.py:score", code=2).stderr

    job_id = api.create(n=8, k=2, algorithm={"name": "greedy"})
    roundwise("work", job_id, *write_scorer(kind="async def"), "--dask", cluster)
    assert api.job(job_id)["result"] == job["result"]


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "roundwise.scoring.dask_cluster", raising=False)
    failed = roundwise("run", "items.txt", "-k", 2, *write_scorer(), "--dask", "somewhere", code=1)
    assert 'pip install ".[dask]"' in failed.stderr

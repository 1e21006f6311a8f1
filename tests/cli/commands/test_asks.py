"""Functions and commands that compare or pick."""

import sys
from pathlib import Path

import pytest

from tests.cli.running import json_from, roundwise

JUDGE = """\
import json, sys

def compare(first, second):
    return None if ("i3" in first) == ("i3" in second) else int("i3" in second)

def pick(items):
    return [item for item in items if item == "i3"]

if __name__ == "__main__":
    shown = json.load(sys.stdin)
    print(json.dumps(compare(*shown) if sys.argv[1] == "compare" else pick(shown)))
"""
SMALL = ["items.txt", "-k", 1, "--rounds", 1, "--max-tasks", 16]


@pytest.fixture(autouse=True)
def _judge(tmp_path):
    (tmp_path / "judge.py").write_text(JUDGE)


@pytest.mark.parametrize("ask", ["compare", "pick=4"])
@pytest.mark.parametrize("way", [("--python", "judge.py:{}"), ("--command", f'"{sys.executable}" -S judge.py {{}}')])
def test_a_run_takes_a_function_or_a_command(ask, way):
    result = roundwise("run", *SMALL, "--ask", ask, way[0], way[1].format(ask.removesuffix("=4")))
    assert result.stdout == "i3\n"
    assert "The score" not in result.stderr


def test_a_worker_picks_and_a_pick_is_corrected(api):
    job_id = json_from("jobs", "create", *SMALL, "--ask", "pick=4")["id"]
    roundwise("work", job_id, "--python", "judge.py:pick")
    task = next(task for task in api.entries(f"/jobs/{job_id}/tasks") if task["picked"])
    assert json_from("jobs", "correct", task["id"], "--picked", "")["result"]["items"] == ["i3"]
    assert api.entries(f"/jobs/{job_id}/tasks")[int(task["id"].partition("-")[2]) - 1]["picked"] == []


def test_a_function_that_scores_is_no_judge():
    Path("judge.py").write_text("def compare(*sets): return 7.5")
    result = roundwise("run", *SMALL, "--ask", "compare", "--python", "judge.py:compare", code=3)
    assert "Could not compare [[" in result.stderr

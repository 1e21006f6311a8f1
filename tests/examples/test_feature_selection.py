import runpy

import pytest

from tests.cli.running import EXAMPLES, json_from

pytest.importorskip("sklearn")

SCRIPT = EXAMPLES / "feature_selection.py"


def test_two_features_beat_any_one(sqlite_url, capsys):
    example = runpy.run_path(str(SCRIPT), run_name="__main__")
    features = capsys.readouterr().out
    options = ["-k", 2, "--rounds", 2, "--max-tasks", 70, "--empty-value", 0.5, "--python", f"{SCRIPT}:score"]
    job = json_from("run", "-", *options, "--database", sqlite_url, input=features)
    chosen, value = job["result"]["items"], job["result"]["value"]
    assert job["item_count"] == 30
    assert value == pytest.approx(example["score"](chosen))
    assert value > max(example["score"]([feature]) for feature in example["COLUMNS"])

"""The built wheel is whole, and works beside a user's own `app` and `migrations`."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
SCRIPT = """
import sys, oracle_adapters, roundwise, roundwise.server.application
from roundwise.cli.main import main
assert all(module.__file__.startswith(sys.path[1]) for module in (roundwise, oracle_adapters))
print(*roundwise.select(["a", "bb"], lambda items: len(items[0]), k=1, database="jobs.db", name="a").items)
main()
"""


def test_the_wheel_works_from_a_folder_with_its_own_app_and_migrations(tmp_path):
    installed, folder = tmp_path / "lib/site-packages", tmp_path / "project"
    with zipfile.ZipFile(next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))) as wheel:
        wheel.extractall(installed)
    ours = [file for file in (ROOT / "app").rglob("*") if file.is_file() and file.suffix != ".pyc"]
    assert [file for file in ours if not (installed / file.relative_to(ROOT / "app")).exists()] == []
    assert (installed / "roundwise/py.typed").exists()

    (folder / "migrations").mkdir(parents=True)
    for name in ("app.py", "migrations/__init__.py", "migrations/env.py"):
        (folder / name).write_text("raise SystemExit(f'imported {__file__}')")
    (folder / "score.py").write_text("def score(items): return len(items[0])")
    (folder / "items.txt").write_text("c\ndd\n")
    command = [sys.executable, "-c", SCRIPT, "run", "items.txt", "-k", "1", "--python", "score.py:score"]
    environment = os.environ | {"PYTHONPATH": str(installed)}
    assert subprocess.check_output(command, cwd=folder, env=environment, text=True).split() == ["bb", "dd"]

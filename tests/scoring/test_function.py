import subprocess
import sys
from pathlib import Path

import pytest

from roundwise.exit_codes import Stop
from roundwise.scoring.edit_watch import CodeEdited
from tests.cli.running import write_scorer
from tests.harness.client import score
from tests.scoring.trying import outcomes, write

PYTHON = "score.py:score"


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("raise ValueError('no\\ngood')", "raised ValueError: no good (score.py, line 20)"),
        ("sys.exit(3)", "exited with 3 (score.py, line 20)"),
        ("print('dying'); os._exit(4)", "exited with status 4, after printing 'dying'"),
        ("os.kill(os.getpid(), 9)", "was killed (Killed"),
        ("return None", "returned None, which is not a number"),
        ("return 10**400", "returned inf, which is not a finite number"),
        ("input()", "raised EOFError"),
    ],
)
def test_a_function_that_fails_on_one_set_still_scores_the_next(fault, why):
    write_scorer(f"if items == ['i1']: {fault}")
    failure, value = outcomes(["i1"], ["i2"], python=PYTHON)
    assert failure.startswith(why)
    assert value == score(["i2"])


@pytest.mark.parametrize("way", [{"python": PYTHON}, {"command": "sleep 600 | cat"}])
def test_a_hang_is_cut_off(way):
    write_scorer("time.sleep(600)")
    assert outcomes(["i1"], timeout=0.1, **way) == ["gave no score within 0.1 s"]


def test_an_async_function_keeps_its_event_loop():
    write_scorer(
        "import asyncio; await asyncio.sleep(0); loop = asyncio.get_running_loop()\n"
        + "assert globals().setdefault('LOOP', loop) is loop",
        kind="async def",
    )
    assert outcomes(["i1"], ["i2"], python=PYTHON) == [score(["i1"]), score(["i2"])]


def test_a_function_imports_its_neighbours_even_one_called_app():
    Path("app.py").write_text("ANSWER = 42")
    write_scorer("import app; return app.ANSWER")
    assert outcomes(["i1"], python=PYTHON) == [42]


def test_an_edit_does_not_reach_a_run_that_has_begun():
    write_scorer("if items == ['i1']: Path(__file__).write_text('score = len'); os._exit(1)")
    assert outcomes(["i1"], ["i2"], python=PYTHON)[1] == score(["i2"])


@pytest.mark.parametrize(("source", "why"), [("def score(:", "SyntaxError"), ("import os; os._exit(1)", "status 1")])
def test_a_file_that_does_not_load_is_refused_before_any_set(source, why):
    Path("score.py").write_text(source)
    with pytest.raises(Stop, match=f"Cannot load score from score.py: .*{why}"):
        outcomes(python=PYTHON)


PACKAGE = {"proj/__init__.py": "", "proj/data.py": "W = 42", "proj/sub/__init__.py": ""}
RETURNS_W = "\ndef score(items): return W\nif __name__ == '__main__': raise SystemExit"


@pytest.mark.parametrize(
    ("reference", "files"),
    [
        ("proj/ev.py", PACKAGE | {"proj/ev.py": "from proj.data import W" + RETURNS_W, "proj/csv.py": "1 / 0"}),
        ("proj/ev.py", PACKAGE | {"proj/ev.py": "from data import W" + RETURNS_W, "proj/__init__.py": "1 / 0"}),
        (
            "proj/sub/ev.py",
            PACKAGE | {"proj/sub/ev.py": "import csv\nfrom ..data import W" + RETURNS_W, "proj/sub/csv.py": "1 / 0"},
        ),
        (
            "proj.ev",
            PACKAGE | {"proj/ev.py": "from .data import W" + RETURNS_W, "proj/__init__.py": "from . import ev"},
        ),
        ("proj", PACKAGE | {"proj/__init__.py": "from .data import W" + RETURNS_W}),
        ("src/bare/ev.py", {"src/bare/ev.py": "from .data import W" + RETURNS_W, "src/bare/data.py": "W = 42"}),
        ("scripts/ev.py", PACKAGE | {"scripts/ev.py": "from proj.data import W" + RETURNS_W}),
        ("ev.py", {"ev.py": "from queue import W" + RETURNS_W, "queue.py": "W = 42"}),
    ],
    ids=["by name", "as a script", "by dots", "module", "package", "no __init__", "from above", "library's name"],
)
def test_imports_work_as_under_python(reference, files):
    write(files)
    assert outcomes(["a"], python=f"{reference}:score") == [42]


PICKLES = """
from __future__ import annotations
import dataclasses, multiprocessing, pickle

@dataclasses.dataclass
class Model:
    weight: int
    def score(self, items):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply_async(weigh, [pickle.loads(open("model.pkl", "rb").read())]).get(20)

def weigh(model): return model.weight

model = Model(0)
if __name__ == "__main__":
    open("model.pkl", "wb").write(pickle.dumps(Model(42)))
"""


@pytest.mark.parametrize("name", ["ev.py", "2 my-model.py", "ev.v2.py", "os.py", "ev"])
def test_a_script_of_any_name_finds_its_own_pickles_and_starts_processes(name):
    write({name: PICKLES})
    subprocess.run([sys.executable, name], check=True)
    assert outcomes(["a"], python=f"{name}:model.score") == [42]


def test_an_edit_to_an_imported_module_does_not_reach_a_run_that_has_begun():
    write({"data.py": "W = 42", "edit": "W = 0"})
    write_scorer("os.replace('edit', 'data.py'); import data; return data.W")
    assert outcomes(["i1"], python=PYTHON) == [42]


def test_an_edit_to_a_script_that_the_function_starts_stops_the_run():
    write({"sim.sh": "echo 'exit 1' >> $0"})
    write_scorer("os.system('sh sim.sh')")
    with pytest.raises(CodeEdited, match=r"sim\.sh"):
        outcomes(["i1"], python=PYTHON, stops_on_edit=True)

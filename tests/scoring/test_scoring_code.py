import os
import shutil
from pathlib import Path

import pytest

from roundwise.cli.options.scoring_options import Scoring
from tests.scoring.trying import write

FILES = {
    "sim/ev.py": "import json, weights",
    "sim/weights.py": "W = 1",
    "my sim/ev.R": 'source("helpers.R")',
    "my sim/helpers.R": "w <- 1",
    "sim/run.sh": '#!/bin/sh\n# Don\'t move this.\npython "$(dirname "$0")/ev.py" >> log.txt',
    "sim/plain": "print(1)",
    "sim/Makefile": "score:\n\tpython ev.py",
    "bin/simulate": "#!/bin/sh\necho 1",
    "proj/__init__.py": "from . import setup",
    "proj/__main__.py": "from .data import W",
    "proj/setup.py": "",
    "proj/data.py": "W = 1",
    "proj/ev.py": "def score(items):\n    from . import data",
    "added.py": "import sys; sys.path.append('sim'); import weights",
    "wrap.py": "import subprocess; LOG = 'unused.py'; open(LOG, 'w'); subprocess.run(['sh', 'sim/run.sh'])",
    "sim.c": "int main() {}",
    "log.txt": "",
    "unused.py": "",
}


def version(is_movable=True, **way):
    return Scoring(**way).code.version(is_movable=is_movable)


@pytest.mark.parametrize(
    ("way", "edited"),
    [
        ({"command": "cd sim && python ev.py"}, "sim/ev.py"),
        ({"command": "(cd sim;python -u ev.py)"}, "sim/weights.py"),
        ({"command": "python $PWD/sim/ev.py"}, "sim/ev.py"),
        ({"command": 'python "$(pwd)"/sim/ev.py'}, "sim/ev.py"),
        ({"command": "D=sim; python ${D}/ev.py"}, "sim/ev.py"),
        ({"command": "python ~/sim/ev.py"}, "sim/ev.py"),
        ({"command": "python sim/ev.py|tail -1 2>log.txt"}, "sim/ev.py"),
        ({"command": "python -m sim.ev"}, "sim/ev.py"),
        ({"command": "PYTHONPATH=sim python -m ev"}, "sim/weights.py"),
        ({"command": "python -m proj"}, "proj/data.py"),
        ({"command": "python -c 'from proj import ev; ev.main()'"}, "proj/ev.py"),
        ({"command": "bash -c 'cd sim && python ev.py'"}, "sim/ev.py"),
        ({"command": "python sim/plain --log log.txt"}, "sim/plain"),
        ({"command": "launch --script=sim/ev.py"}, "sim/ev.py"),
        ({"command": "sim/run.sh"}, "sim/weights.py"),
        ({"command": "cd 'my sim' && Rscript ev.R"}, "my sim/helpers.R"),
        ({"command": "make -s -C sim score"}, "sim/ev.py"),
        ({"command": "cc sim.c -o a && ./a"}, "sim.c"),
        ({"command": "simulate"}, "bin/simulate"),
        ({"python": "sim/ev.py:score"}, "sim/weights.py"),
        ({"python": "proj/ev.py:score"}, "proj/data.py"),
        ({"python": "proj.ev:score"}, "proj/setup.py"),
        ({"python": "wrap.py:score"}, "sim/weights.py"),
        ({"command": "python wrap.py"}, "sim/run.sh"),
        ({"python": "added.py:score"}, "sim/weights.py"),
    ],
    ids=lambda value: next(iter(value.values())) if isinstance(value, dict) else "",
)
def test_the_version_changes_with_the_code_and_with_nothing_else(way, edited, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    monkeypatch.setenv("PATH", str(Path("bin").absolute()), prepend=os.pathsep)
    write(FILES)
    before = version(**way)
    write({"log.txt": "a line", "unused.py": "x = 1"})
    assert version(**way) == before
    write({edited: FILES[edited] + "\n"})
    assert version(**way) != before


def test_the_same_text_in_another_place_is_other_code(monkeypatch):
    write({"a/ev.py": "score = len"})
    shutil.copytree("a", "b")
    assert version(python="a/ev.py:score") == version(python="./b/../a/ev.py:score") != version(python="b/ev.py:score")

    def from_inside(folder, is_movable):
        with monkeypatch.context() as moved:
            moved.chdir(folder)
            return version(is_movable, python="ev.py:score")

    assert from_inside("a", is_movable=True) == from_inside("b", is_movable=True)
    assert from_inside("a", is_movable=False) != from_inside("b", is_movable=False)


def test_installed_packages_are_no_part_of_the_code(monkeypatch):
    write({"ev.py": "import numpy, borrowed, own", "own.py": "", "elsewhere/site-packages/borrowed.py": ""})
    monkeypatch.syspath_prepend("elsewhere/site-packages")
    assert Scoring(python="ev.py:score").code.names == ["ev.py", "own.py"]


def test_nor_is_a_version_managers_shim(monkeypatch):
    write({"ev.py": "", "pyenv/shims/python": "#!/bin/sh\nexec pyenv exec python"})
    monkeypatch.setenv("PATH", str(Path("pyenv/shims").absolute()))
    assert shutil.which("python")
    assert Scoring(command="python ev.py").code.names == ["ev.py"]

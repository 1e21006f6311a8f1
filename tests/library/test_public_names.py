"""The names that `import roundwise` offers, and their examples in docstrings and in the manual."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import roundwise
from roundwise.sklearn import RoundwiseSelector
from tests.harness.client import TOKEN

MANUAL = (Path(__file__).parents[2] / "docs/library.md").read_text()


def test_importing_the_package_imports_nothing_else():
    code = "import sys, typing, importlib; before = {*sys.modules}; import roundwise; print(*{*sys.modules} - before)"
    assert set(subprocess.check_output([sys.executable, "-c", code], text=True).split()) == {"roundwise"}


def test_the_manual_has_every_name_and_method():
    for name in roundwise.__all__:
        assert re.search(rf"`(roundwise\.)?{name}\b", MANUAL), name
    for name in [*vars(roundwise.Job), *vars(roundwise.Client), *roundwise.Result.__annotations__]:
        assert name.startswith("_") or re.search(rf"[`.]{name}\b", MANUAL), name


def test_the_manuals_examples_run(server):
    examples = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    assert len(examples) > 4
    exec("\n".join(examples), {"url": server.url, "token": TOKEN})


def test_docstrings_examples_hold(server):
    runner = doctest.DocTestRunner()
    names = {name: getattr(roundwise, name) for name in roundwise.__all__} | {"RoundwiseSelector": RoundwiseSelector}
    for name, named in (names | {"roundwise": roundwise}).items():
        assert named.__doc__, name
        given = names | {"url": server.url, "token": TOKEN}
        runner.run(doctest.DocTestParser().get_doctest(named.__doc__, given, name, None, None))
    assert runner.tries > 15
    assert not runner.failures

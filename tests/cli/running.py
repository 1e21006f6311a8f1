"""The `roundwise` command as a test uses it: in this process, or in one of its own that can be killed."""

import json
import logging
import textwrap
from contextlib import contextmanager
from pathlib import Path

from typer.testing import CliRunner

from roundwise.cli.main import cli
from tests.harness.forks import Fork, command_line

EXAMPLES = Path(__file__).parents[2] / "examples"

_SCORER = """\
import json, math, os, sys, time
from pathlib import Path

HERE = Path(__file__).parent

def note(name, entry):
    with open(HERE / name, "a") as file:
        file.write(json.dumps(entry) + "\\n")

def wait_for(name):
    while not (HERE / name).exists():
        time.sleep(0.01)

def honest(items):
    numbers = [int(item[1:]) for item in items]
    note("scored", sorted(items))
    return sum(math.sqrt(sum(1 + number * 7 % 23 for number in numbers if number % 4 == group)) for group in range(4))

{kind} score(items):
{body}
    return honest(items)

if __name__ == "__main__":
    print(score(json.load(sys.stdin)))
"""


def write_scorer(body="", kind="def"):
    """A score.py that runs `body`, then gives the harness's score and notes the set. Gives the options that name it."""
    Path("score.py").write_text(_SCORER.format(kind=kind, body=textwrap.indent(textwrap.dedent(body), "    ")))
    return ["--python", "score.py:score"]


def noted(name):
    return [json.loads(line) for line in Path(name).read_text().splitlines()] if Path(name).exists() else []


def roundwise(*arguments, code=0, **options):
    root, ours = logging.getLogger(), logging.getLogger("roundwise")
    handlers, level = root.handlers[:], ours.level
    try:
        result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)
    finally:
        root.handlers[:] = handlers
        ours.setLevel(level)
    assert result.exit_code == code, result.output
    assert "Traceback" not in result.stderr
    return result


def json_from(*arguments, **options):
    return json.loads(roundwise(*arguments, "--json", **options).stdout)


class Process(Fork):
    def __init__(self, arguments, log):
        self._log, self._output = log, log.with_suffix(".out")
        log.touch()
        super().__init__(command_line, *arguments, output=self._output, log=log)

    @property
    def said(self):
        return self._log.read_text()

    def ends_with(self, code):
        """Gives its standard output."""
        assert self.wait() == code, self.said
        assert "Traceback" not in self.said
        return self._output.read_text()


@contextmanager
def killed_afterwards(process):
    with process:
        try:
            yield process
        finally:
            process.kill()

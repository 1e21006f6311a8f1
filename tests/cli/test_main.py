import subprocess
import sys
from importlib.metadata import version

import pytest

from roundwise.cli.main import _COMMANDS
from tests.cli.running import roundwise

_LISTS_ITS_MODULES = (
    "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from roundwise.cli.main import main; main()"
)
_SLOW_TO_IMPORT = {
    *("numpy", "scipy", "sqlalchemy", "alembic", "fastapi", "dask", "distributed", "sklearn"),
    "oracle_adapters.outgoing",
}


@pytest.mark.parametrize("command", ["", *_COMMANDS])
def test_help_imports_nothing_slow_and_shows_no_value_for_a_flag(command):
    output = subprocess.check_output([sys.executable, "-c", _LISTS_ITS_MODULES, *command.split(), "--help"], text=True)
    modules = set(output.splitlines()[-1].split())
    assert not command or f"roundwise.cli.commands.{command}" in modules
    assert not modules & _SLOW_TO_IMPORT
    assert "--help" in output
    assert "<bool>" not in output


def test_a_subcommands_flags_show_no_value_either():
    assert "<bool>" not in roundwise("jobs", "list", "--help").stdout


def test_the_common_options_come_before_the_rare_ones():
    said = roundwise("run", "--help").stdout
    assert said.index("--rule") < said.index("--python") < said.index("--delimiter")
    assert "list[str]" not in said


def test_version():
    assert roundwise("--version").stdout == f"roundwise {version('roundwise')}\n"

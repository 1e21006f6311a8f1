import subprocess
import sys

import pytest

_LISTS_ITS_MODULES = (
    "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from app.cli.main import main; main()"
)
_SERVER_SIDE = {"scipy", "sqlalchemy", "fastapi"}
_EXTRAS = {"dask", "distributed", "sklearn"}


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [([], _SERVER_SIDE), (["jobs"], _SERVER_SIDE), (["work"], _SERVER_SIDE), (["serve"], set())],
)
def test_a_command_imports_only_what_it_needs(command, unwanted):
    output = subprocess.check_output([sys.executable, "-c", _LISTS_ITS_MODULES, *command, "--help"], text=True)
    modules = set(output.splitlines()[-1].split())
    assert {"roundwise.cli.main", *(f"roundwise.cli.commands.{name}" for name in command)} <= modules
    assert not modules & (unwanted | _EXTRAS)

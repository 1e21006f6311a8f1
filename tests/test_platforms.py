"""Our branches for Windows, taken on this system. They show what is asked of Windows, not what it does."""

import asyncio
import mimetypes
import subprocess
import sys
from types import SimpleNamespace

import pytest

from roundwise import platforms
from roundwise.exit_codes import Stop
from roundwise.scoring.child_process import Child
from roundwise.web.assets import get_asset


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(platforms, "sys", SimpleNamespace(platform="win32"))


class LoopWithoutProcesses(asyncio.SelectorEventLoop):
    """As that class is on Windows."""

    async def subprocess_exec(self, *arguments, **options):
        raise NotImplementedError


def test_postgresql_gets_the_selector_loop_and_scoring_on_it_is_refused(on_windows, monkeypatch):
    async def start_a_child():
        await (await Child.start(sys.executable, "-S", "-c", "")).end()

    monkeypatch.setattr(asyncio, "SelectorEventLoop", LoopWithoutProcesses)
    platforms.run_async(start_a_child(), "sqlite:///a.db")
    with pytest.raises(Stop, match="Use SQLite"):
        platforms.run_async(start_a_child(), "postgresql://host/name")


def test_a_new_secret_file_is_closed_to_others(on_windows, monkeypatch, tmp_path):
    commands = []
    monkeypatch.setattr(subprocess, "run", lambda command, **options: commands.append(command))
    for _ in range(2):
        platforms.create_private(tmp_path / "token")
    assert [command[:3] for command in commands] == [["icacls", str(tmp_path / "token"), "/inheritance:r"]]


def test_a_script_is_served_as_one_whatever_the_system_calls_it(monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    request = SimpleNamespace(scope={"method": "GET", "headers": []})
    assert asyncio.run(get_asset(request, "live.js")).headers["content-type"].startswith("text/javascript")

"""What Windows does differently, for more than one part of Roundwise."""

import asyncio
import subprocess
import sys
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

_OWNER_HAS_FULL_ACCESS = "*S-1-3-4:F"


def run_async(work: Coroutine[Any, Any, T], database_url: str | None, *, is_server: bool = False) -> T:
    """As `asyncio.run`, on a loop that suits the work."""
    new_loop: Callable[[], asyncio.AbstractEventLoop] | None = None
    if sys.platform == "win32":
        if (database_url or "").startswith("postgres"):  # psycopg refuses the usual one
            new_loop = asyncio.SelectorEventLoop
    elif is_server:  # a request wakes the loop for each of its statements, and uvloop wakes sooner
        from uvloop import new_event_loop as new_loop
    with asyncio.Runner(loop_factory=new_loop) as runner:
        return runner.run(work)


def create_private(path: Path) -> None:
    """Makes an empty file that only its owner can read, unless there is one."""
    if path.exists():
        return
    path.touch(mode=0o600)
    if sys.platform == "win32":  # which ignores the mode. On a drive without access lists, this fails harmlessly
        only_owner = ["/inheritance:r", "/grant:r", _OWNER_HAS_FULL_ACCESS]
        subprocess.run(["icacls", str(path.absolute()), *only_owner], capture_output=True, check=False)

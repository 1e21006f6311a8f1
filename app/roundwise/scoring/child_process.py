"""A process that runs the user's code."""

import asyncio
import os
import re
import signal
import subprocess
import sys
from asyncio.subprocess import PIPE, Process, create_subprocess_exec, create_subprocess_shell
from collections.abc import Awaitable
from contextlib import suppress
from typing import Any, Self

from roundwise.exit_codes import Exit, Stop

_KEPT_CHARACTERS, _QUOTED_CHARACTERS = 4000, 300
_NAMES_AN_ERROR = re.compile(r"(error|exception)\b", re.IGNORECASE)
_LINGER_SECONDS = 1
"""How long to wait for its pipes to close, which something that it started may be holding open."""

_PIPED_AND_APART: dict[str, Any] = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE}
if sys.platform == "win32":
    _PIPED_AND_APART["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
else:
    _PIPED_AND_APART["start_new_session"] = True


class Child:
    """It leads a group of its own: Ctrl-C does not reach it, and ending it ends whatever it started."""

    def __init__(self, process: Process) -> None:
        assert process.stdin
        assert process.stdout
        assert process.stderr
        self.stdin, self.stdout, self._process = process.stdin, process.stdout, process
        self._relaying = asyncio.create_task(self._relay(process.stderr))
        self._last_words = ""

    @classmethod
    async def start(cls, *command: str) -> Self:
        return cls(await _started(create_subprocess_exec(*command, **_PIPED_AND_APART)))

    @classmethod
    async def in_shell(cls, line: str) -> Self:
        return cls(await _started(create_subprocess_shell(line, **_PIPED_AND_APART)))

    async def wait(self) -> int:
        await asyncio.wait([self._relaying], timeout=_LINGER_SECONDS)
        return await self._process.wait()

    async def end(self) -> None:
        self.stdin.close()
        if self._process.returncode is None or not self.stdout.at_eof():
            with suppress(ProcessLookupError, PermissionError):
                _kill_group(self._process.pid)
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_SECONDS):
                await self.stdout.read()
                await self._relaying
                await self._process.wait()

    async def ending(self, output: str = "") -> str:
        """Waits for it to end by itself, and says how it did."""
        status = await self.wait()
        how = f"was killed ({signal.strsignal(-status)})" if status < 0 else f"exited with status {status}"
        cause = _cause_in(self._last_words.strip() or output[-_KEPT_CHARACTERS:].strip())
        return f"{how}, after printing {cause!r}" if cause else how

    async def _relay(self, stream: asyncio.StreamReader) -> None:
        """Passing through this process puts its lines above the progress bar."""
        while chunk := await stream.read(2**16):
            text = chunk.decode(errors="replace")
            sys.stderr.write(text)
            self._last_words = (self._last_words + text)[-_KEPT_CHARACTERS:]


async def _started(starting: Awaitable[Process]) -> Process:
    try:
        return await starting
    except NotImplementedError as error:  # the only event loop that psycopg accepts on Windows starts no processes
        advice = "Use SQLite, or `roundwise serve` with `roundwise work`."
        raise Stop(Exit.BAD_INPUT, f"On Windows, one process cannot both score and use PostgreSQL. {advice}") from error


def _cause_in(printed: str) -> str:
    """From the last line that names an error, or else the last line. R, Node and Java print more after the cause."""
    lines = [line.strip() for line in printed.splitlines()]
    naming = (number for number, line in enumerate(lines) if _NAMES_AN_ERROR.search(line))
    text = " ".join(lines[max(naming, default=-1) :])
    half = _QUOTED_CHARACTERS // 2
    return text if len(text) <= _QUOTED_CHARACTERS else f"{text[:half]} … {text[-half:]}"


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
    else:
        os.killpg(leader, signal.SIGKILL)

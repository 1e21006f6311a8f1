"""A process that runs the user's code."""

import asyncio
import os
import signal
import sys
from asyncio.subprocess import PIPE, Process, create_subprocess_exec
from contextlib import suppress
from typing import Self

_KEPT_CHARACTERS = 300
_LINGER_SECONDS = 1
"""How long to wait for its pipes to close, which something that it started may be holding open."""


class Child:
    """It leads a session of its own: Ctrl-C does not reach it, and ending it ends whatever it started."""

    def __init__(self, process: Process) -> None:
        assert process.stdin
        assert process.stdout
        assert process.stderr
        self.stdin, self.stdout, self._process = process.stdin, process.stdout, process
        self._relaying = asyncio.create_task(self._relay(process.stderr))
        self._last_words = ""

    @classmethod
    async def start(cls, *command: str) -> Self:
        return cls(await create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, stderr=PIPE, start_new_session=True))

    async def wait(self) -> int:
        await asyncio.wait([self._relaying], timeout=_LINGER_SECONDS)
        return await self._process.wait()

    async def end(self) -> None:
        self.stdin.close()
        if self._process.returncode is None or not self.stdout.at_eof():
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_SECONDS):
                await self.stdout.read()
                await self._relaying
                await self._process.wait()

    async def ending(self) -> str:
        """Waits for it to end by itself, and says how it did."""
        status = await self.wait()
        how = f"was killed ({signal.strsignal(-status)})" if status < 0 else f"exited with status {status}"
        lines = self._last_words.strip().splitlines()
        return f"{how}, after printing {lines[-1]!r}" if lines else how

    async def _relay(self, stream: asyncio.StreamReader) -> None:
        """Passing through this process puts its lines above the progress bar."""
        while chunk := await stream.read(2**16):
            text = chunk.decode(errors="replace")
            sys.stderr.write(text)
            self._last_words = (self._last_words + text)[-_KEPT_CHARACTERS:]

"""Scores with a Python function in child processes, so that it can use every core, and crash or hang alone."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from roundwise.exit_codes import Exit, Stop
from roundwise.scoring import function_runner
from roundwise.scoring.child_process import Child
from roundwise.scoring.scorer import SetScorer, Unscored, within

_TIDYING_SECONDS = 2


@dataclass(frozen=True)
class Function:
    path: Path
    name: str
    source: bytes

    @classmethod
    def named(cls, reference: str) -> Self:
        file, _, name = reference.rpartition(":")
        if not file or not name.isidentifier():
            raise Stop(Exit.BAD_INPUT, f"--python is {reference!r}: it must be FILE.py:FUNCTION.")
        try:
            return cls(Path(file).absolute(), name, Path(file).read_bytes())
        except OSError as error:
            raise Stop(Exit.BAD_INPUT, f"Cannot read {file}: {error.strerror}.") from error

    def require_loaded(self, reply: function_runner.Reply) -> None:
        if "error" in reply:
            raise Stop(Exit.BAD_INPUT, f"Cannot load {self.name} from {self.path.name}: it {reply['error']}.")


def value_in(reply: function_runner.Reply) -> float:
    if "error" in reply:
        raise Unscored(reply["error"])
    return float(reply["value"])


@asynccontextmanager
async def in_processes(function: Function, slots: int, timeout: float | None) -> AsyncIterator[SetScorer]:
    pool = _Pool(function, slots, timeout)
    try:
        await pool.try_loading()
        yield pool
    finally:
        await pool.close()


class _Pool:
    """Starts a child whenever a set finds none idle. Each loads the file once, and scores one set at a time."""

    def __init__(self, function: Function, slots: int, timeout: float | None) -> None:
        self._function, self.slots, self._timeout = function, slots, timeout
        self._idle: list[Child] = []

    async def try_loading(self) -> None:
        self._idle.append(await self._start())

    async def score(self, items: list[str]) -> float:
        child = self._idle.pop() if self._idle else await self._start()
        try:
            async with within(self._timeout):
                child.stdin.write(json.dumps(items).encode() + b"\n")
                reply = await _reply(child)
        except BaseException:
            await child.end()
            raise
        self._idle.append(child)
        return value_in(reply)

    async def close(self) -> None:
        await asyncio.gather(*map(_dismiss, self._idle))

    async def _start(self) -> Child:
        function = self._function
        child = await Child.start(
            sys.executable, "-P", "-u", function_runner.__file__, str(function.path), function.name
        )
        try:
            # The source as it was at the start, so that an edit cannot mix two versions' scores in one job.
            child.stdin.write(function.source.hex().encode() + b"\n")
            try:
                reply = await _reply(child)
            except Unscored as error:
                reply = {"error": str(error)}
            function.require_loaded(reply)
        except BaseException:
            await child.end()
            raise
        return child


async def _reply(child: Child) -> function_runner.Reply:
    if not (line := await child.stdout.readline()):
        raise Unscored(await child.ending())
    reply: function_runner.Reply = json.loads(line)
    return reply


async def _dismiss(child: Child) -> None:
    """Gives the user's code a moment to close its files."""
    child.stdin.close()
    with suppress(TimeoutError):
        await asyncio.wait_for(child.wait(), _TIDYING_SECONDS)
    await child.end()

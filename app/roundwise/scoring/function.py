"""Scores with a Python function in child processes, so that it can use every core, and crash or hang alone."""

import asyncio
import json
import os
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from roundwise.exit_codes import Exit, Stop
from roundwise.scoring import function_runner
from roundwise.scoring.child_process import Child
from roundwise.scoring.function_reference import FunctionReference
from roundwise.scoring.outcomes import Unscored
from roundwise.scoring.scorer import SetScorer, within

_SERVE = f"import sys, {function_runner.__name__} as runner; runner.serve(int(sys.argv[1]))"
_TIDYING_SECONDS = 2


def require_loaded(function: FunctionReference, reply: function_runner.Reply) -> None:
    if "error" in reply:
        raise Stop(Exit.BAD_INPUT, f"Cannot load {function.name} from {function.path.name}: it {reply['error']}.")


def value_in(reply: function_runner.Reply) -> Any:
    if "error" in reply:
        raise Unscored(reply["error"])
    return reply["value"]


@asynccontextmanager
async def in_processes(function: FunctionReference, slots: int, timeout: float | None) -> AsyncIterator[SetScorer]:
    pool = _Pool(function, slots, timeout)
    try:
        await pool.try_loading()
        yield pool
    finally:
        await pool.close()


class _Pool:
    """Starts a child whenever a set finds none idle. Each loads the file once, and scores one set at a time."""

    def __init__(self, function: FunctionReference, slots: int, timeout: float | None) -> None:
        self._function, self.slots, self._timeout = function, slots, timeout
        self._idle: list[Child] = []

    async def try_loading(self) -> None:
        self._idle.append(await self._start())

    async def score(self, items: list[Any], ask: str = "score") -> Any:
        child = self._idle.pop() if self._idle else await self._start()
        try:
            async with within(self._timeout):
                child.stdin.write(json.dumps([items, ask]).encode() + b"\n")
                reply = await _reply(child)
        except BaseException:
            await child.end()
            raise
        self._idle.append(child)
        return value_in(reply)

    async def close(self) -> None:
        await asyncio.gather(*map(_dismiss, self._idle))

    async def _start(self) -> Child:
        child = await Child.start(sys.executable, "-P", "-u", "-c", _SERVE, str(os.getpid()))
        try:
            child.stdin.write(_what_to_load(self._function))
            try:
                reply = await _reply(child)
            except Unscored as error:
                reply = {"error": str(error)}
            require_loaded(self._function, reply)
        except BaseException:
            await child.end()
            raise
        return child


def _what_to_load(function: FunctionReference) -> bytes:
    sources = {str(path): function.code.files[path].hex() for path in function.code.imported}
    place = {"path": str(function.path), "module": function.module, "folders": list(map(str, function.folders))}
    return json.dumps(place | {"name": function.name, "sources": sources}).encode() + b"\n"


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

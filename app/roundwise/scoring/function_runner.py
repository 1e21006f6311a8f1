"""Loads and calls the user's function, in a child process or on a Dask worker.

It uses only the standard library: a cluster may not have Roundwise, and the user may have an `app` of their own.
Every outcome is a reply, {"value": …} or {"error": …}, so that nothing of the user's has to be pickled.
"""

import asyncio
import hashlib
import inspect
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from roundwise.scoring.outcomes import Unscored, as_score, describe_error

Reply = dict[str, Any]
Function = Callable[[list[str]], Any]


def load(source: bytes, path: str, name: str, module_name: str) -> Function:
    module = ModuleType(module_name)
    module.__file__ = path
    sys.modules.setdefault(module_name, module)  # where dataclasses and pickle will look for it
    exec(compile(source, path, "exec"), vars(module))
    function: Function = getattr(module, name)
    if not callable(function):
        raise TypeError(f"{name} is not a function")
    return function


def call(function: Function, items: list[str], path: str, run: Callable[[Any], Any]) -> Reply:
    """`run` takes a coroutine to its end."""
    try:
        value = function(items)
        return {"value": as_score(run(value) if inspect.iscoroutine(value) else value)}
    except Unscored as error:
        return {"error": str(error)}
    except BaseException as error:
        return blamed(error, path)


def blamed(error: BaseException, path: str) -> Reply:
    return {"error": describe_error(error, path)}


def call_shipped(source: bytes, path: str, name: str, items: list[str] | None) -> Reply:
    """On a Dask worker, which loads each version of the file once. Without items, it only loads."""
    digest = hashlib.sha256(source + name.encode()).hexdigest()[:16]
    # This code arrives anew with each task, so its own globals would not last.
    loaded = vars(sys.modules.setdefault("_roundwise_functions", ModuleType("_roundwise_functions")))
    try:
        with loaded.setdefault("lock", threading.Lock()):
            if digest not in loaded:
                loaded[digest] = load(source, path, name, f"{Path(path).stem}_{digest}")
    except BaseException as error:
        return blamed(error, path)
    return {} if items is None else call(loaded[digest], items, path, asyncio.run)


def serve(path: str, name: str) -> None:
    """As a child: replies to the file's source, then to each set. What the function prints goes to standard error."""
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    os.register_at_fork(after_in_child=replies.close)  # or a crash would go unnoticed while a fork lived
    threading.Thread(target=_die_with, args=[os.getppid()], daemon=True).start()
    sys.argv, sys.path = [path], [str(Path(path).parent), *sys.path]  # as if it were run as a script

    def reply(outcome: Reply) -> None:
        replies.write(json.dumps(outcome) + "\n")

    try:
        function = load(bytes.fromhex(requests.readline()), path, name, Path(path).stem)
    except BaseException as error:
        reply(blamed(error, path))
        return
    reply({})
    with asyncio.Runner() as runner:
        for line in requests:
            reply(call(function, json.loads(line), path, runner.run))


def _die_with(parent: int) -> None:
    """A parent that was killed cannot end an evaluation that hangs."""
    while os.getppid() == parent:
        time.sleep(1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    serve(*sys.argv[1:])

"""Calls the user's function, in a child process or on a Dask worker.

It and what it imports use only the standard library: a cluster may not have Roundwise, and a child should start fast.
Every outcome is a reply, {"value": …} or {"error": …}, so that nothing of the user's has to be pickled.
"""

import hashlib
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from roundwise.scoring.function_loading import ScoreFunction, load_as_guest, load_as_main
from roundwise.scoring.outcomes import Unscored, arguments_for, as_answer, describe_error

Reply = dict[str, Any]


def call_shipped(
    source: bytes, path: str, package: str, name: str, items: list[Any] | None, ask: str = "score"
) -> Reply:
    """On a Dask worker, which loads each version of the file once. Without items, it only loads."""
    import asyncio

    digest = hashlib.sha256(source + f"{path}:{name}".encode(errors="replace")).hexdigest()[:16]
    # This code arrives anew with each task, so its own globals would not last.
    loaded = vars(sys.modules.setdefault("_roundwise_functions", ModuleType("_roundwise_functions")))
    try:
        with loaded.setdefault("lock", threading.Lock()):
            if digest not in loaded:
                loaded[digest] = load_as_guest(source, path, f"{Path(path).stem}_{digest}", package, name)
    except BaseException as error:
        return {"error": describe_error(error, path)}
    return {} if items is None else _call(loaded[digest], items, ask, path, asyncio.run)


def serve(parent: int) -> None:
    """As a child: replies to what to load, then to each set. What the function prints goes to standard error."""
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=replies.close)  # or a crash would go unnoticed while a fork lived
    threading.Thread(target=_die_with, args=[parent], daemon=True).start()

    def reply(outcome: Reply) -> None:
        replies.write(json.dumps(outcome) + "\n")

    wanted = json.loads(requests.readline())
    path, sources = wanted["path"], {path: bytes.fromhex(source) for path, source in wanted["sources"].items()}
    sys.argv, sys.path = [path], [wanted["folders"][0], *sys.path, *wanted["folders"][1:]]
    try:
        function = load_as_main(sources, path, wanted["module"], wanted["name"])
    except BaseException as error:
        reply({"error": describe_error(error, path)})
        return
    reply({})
    with ExitStack() as stack:

        @cache
        def event_loop() -> Any:
            """Imported late, since it is slow and takes names, such as `queue`, that the user's modules may have."""
            import asyncio

            return stack.enter_context(asyncio.Runner())

        for line in requests:
            items, ask = json.loads(line)
            reply(_call(function, items, ask, path, lambda coroutine: event_loop().run(coroutine)))


def _call(function: ScoreFunction, items: list[Any], ask: str, path: str, run: Callable[[Any], Any]) -> Reply:
    """`run` takes a coroutine to its end."""
    try:
        value = function(*arguments_for(items, ask))
        return {"value": as_answer(run(value) if isinstance(value, Awaitable) else value, ask)}
    except Unscored as error:
        return {"error": str(error)}
    except BaseException as error:
        return {"error": describe_error(error, path)}


def _die_with(parent: int) -> None:
    """A parent that was killed cannot end an evaluation that hangs."""
    if sys.platform == "win32":
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
        os._exit(1)
    else:
        while os.getppid() == parent:
            time.sleep(1)
        os.killpg(0, signal.SIGKILL)

"""Two things that Typer lacks: commands that are coroutines, and groups of options that commands share."""

import asyncio
import inspect
import signal
from collections.abc import Callable, Coroutine
from dataclasses import is_dataclass
from functools import update_wrapper
from types import FrameType
from typing import Any

import typer

from roundwise.platforms import run_async

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def command(function: Callable[..., Coroutine[Any, Any, None]]) -> Callable[..., None]:
    """A parameter whose type is a dataclass stands for that class's fields, and receives them as an instance."""
    declared = inspect.signature(function).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in declared.items() if is_dataclass(each.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def call(**given: Any) -> None:
        database_url = given.get("database")
        for name, group in groups.items():
            given[name] = group(**{field: given.pop(field) for field in fields[name]})
        run_async(_interruptible(function(**given)), database_url)

    spread = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, each in declared.items()
        for parameter in (fields[name].values() if name in groups else [each])
    ]
    update_wrapper(call, function)
    vars(call)["__signature__"] = inspect.Signature(spread)
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    return call


async def _interruptible(work: Coroutine[Any, Any, None]) -> None:
    """Ctrl-C or `kill` cancels the work, which tidies up as it unwinds. A second one ends the process at once."""
    task, received = asyncio.create_task(work), 0

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal received
        received = number
        signal.signal(number, signal.SIG_DFL)
        task.get_loop().call_soon_threadsafe(task.cancel)

    before = {number: signal.signal(number, interrupt) for number in _STOP_SIGNALS}
    try:
        await task
    except asyncio.CancelledError:
        raise typer.Exit(128 + received) from None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

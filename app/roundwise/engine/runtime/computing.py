"""Runs an algorithm's arithmetic beside the event loop, on one core.

Its matrices are small. The threads of NumPy's and SciPy's BLAS gain nothing on them, and on a busy machine they make a
step several times slower by spinning while they wait for each other.
"""

import asyncio
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import ParamSpec, TypeVar

from threadpoolctl import threadpool_limits

P = ParamSpec("P")
T = TypeVar("T")


class _OneThread:
    """The limit holds for the whole process, so the first step to start sets it and the last to end lifts it."""

    def __init__(self) -> None:
        self._lock, self._limit, self._steps = threading.Lock(), ExitStack(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._steps:
                self._limit.enter_context(threadpool_limits(1, "blas"))
            self._steps += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._steps -= 1
            if not self._steps:
                self._limit.close()


_ONE_THREAD = _OneThread()


async def compute(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    def limited() -> T:
        with _ONE_THREAD:
            return function(*args, **kwargs)

    return await asyncio.to_thread(limited)

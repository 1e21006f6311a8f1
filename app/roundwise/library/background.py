"""Lets plain functions use the asyncio engine, whether or not their caller has an event loop of its own.

The engine's loop has a thread to itself. While the calling thread waits, it runs errands for that loop: the user's
function is best called where their debugger, their thread-local state and their Ctrl-C are.
"""

import asyncio
import os
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Executor, Future
from functools import cache, partial
from queue import SimpleQueue
from typing import Any, TypeVar

from roundwise.jobs.errors import Conflict

T = TypeVar("T")

_THREAD_NAME = "roundwise"
_starting = threading.Lock()


class Caller(Executor):
    """The thread that waits for a coroutine, as an executor for that coroutine's errands."""

    def __init__(self) -> None:
        self._errands: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        self._errands.put(partial(_fulfil, future, partial(function, *args, **kwargs)))
        return future

    def wait_for(self, work: Coroutine[Any, Any, T]) -> T:
        """Ctrl-C cancels the work and lets it tidy up. A second one does not wait for that."""
        if threading.current_thread().name == _THREAD_NAME:
            work.close()
            raise Conflict("An async score function cannot call Roundwise directly. Use asyncio.to_thread.")
        started: Future[asyncio.Task[T]] = Future()
        ended = threading.Event()

        def start() -> None:
            started.set_result(task := asyncio.create_task(work))
            task.add_done_callback(end)

        def end(_: asyncio.Task[T]) -> None:
            ended.set()
            self._errands.put(None)

        (loop := _loop()).call_soon_threadsafe(start)
        try:
            while errand := self._errands.get():
                errand()
        except BaseException:
            loop.call_soon_threadsafe(started.result().cancel)
            ended.wait()
            raise
        return started.result().result()


def wait_for(work: Coroutine[Any, Any, T]) -> T:
    return Caller().wait_for(work)


def _fulfil(future: Future[T], call: Callable[[], T]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)


def _loop() -> asyncio.AbstractEventLoop:
    with _starting:
        return _loop_of(os.getpid())


@cache
def _loop_of(process: int) -> asyncio.AbstractEventLoop:
    """A fork does not inherit its parent's threads, so it needs a loop of its own."""
    loop = asyncio.SelectorEventLoop()  # on Windows too, where psycopg refuses the usual one
    threading.Thread(target=loop.run_forever, name=_THREAD_NAME, daemon=True).start()
    return loop

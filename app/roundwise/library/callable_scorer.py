"""Scores sets with the function that the library was given: in the calling thread, in threads, or on any executor."""

import asyncio
import inspect
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Protocol

from roundwise.jobs.errors import Invalid
from roundwise.library.own_items import OwnItems
from roundwise.library.work_loop import SetFailed
from roundwise.scoring.outcomes import NotANumber, Unscored, arguments_for, as_answer, describe_error

Score = Callable[..., Any]
"""Takes a list of items, or two to compare."""

NAN_REASON = "the score was NaN"


class Submits(Protocol):
    """An executor of `concurrent.futures`, a Dask client, or whatever else gives futures."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Any: ...


class Interrupted(Exception):
    """Carries an error that must end the work at once. A bare KeyboardInterrupt would stop the event loop itself."""


class CallableScorer:
    def __init__(self, function: Score, own: OwnItems, executor: Submits, slots: int) -> None:
        self._function, self._own, self._executor, self.slots = function, own, executor, slots
        self.first_error: Exception | None = None

    async def score(self, items: list[Any], ask: str = "score") -> Any:
        sets = [[*map(self._own.item, ids)] for ids in arguments_for(items, ask)]
        try:
            future = self._executor.submit(self._function, *sets)
        except Exception as error:  # no fault of this set, so it must not be skipped
            raise Interrupted(error) from error
        returned = await self._outcome(future)
        try:
            return as_answer(returned, ask)
        except NotANumber as error:
            raise SetFailed(NAN_REASON) from error

    async def _outcome(self, future: Any) -> Any:
        await _done(future)
        try:
            returned = future.result()
            return await returned if inspect.isawaitable(returned) else returned
        except (KeyboardInterrupt, SystemExit) as error:
            raise Interrupted(error) from error
        except Exception as error:
            self.first_error = self.first_error or error
            raise Unscored(describe_error(error)) from error


@contextmanager
def scorer_for(
    function: Score, own: OwnItems, *, caller: Executor, n_jobs: int | None, executor: Submits | None
) -> Iterator[CallableScorer]:
    if not callable(function):
        raise Invalid(f"score is {function!r:.80}: it must be a function that takes a list of items.")
    if executor is not None:
        if not hasattr(executor, "submit"):
            raise Invalid(f"executor is {executor!r:.80}, which has no submit().")
        slots = _counted(n_jobs) if n_jobs else _size_of(executor)
        if inspect.iscoroutinefunction(function):
            function = partial(_run_to_the_end, function)
        if hasattr(executor, "get_executor"):  # or Dask would give all the repeats of a noisy set one evaluation
            executor = executor.get_executor(pure=False)
        yield CallableScorer(function, own, executor, slots)
    elif (slots := _counted(1 if n_jobs is None else n_jobs)) == 1 or inspect.iscoroutinefunction(function):
        yield CallableScorer(function, own, caller, slots)
    else:
        threads = ThreadPoolExecutor(slots, "roundwise-score")
        try:
            yield CallableScorer(function, own, threads, slots)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def _counted(n_jobs: int) -> int:
    """As in scikit-learn, -1 is every core, and -2 all but one."""
    if not hasattr(n_jobs, "__index__") or n_jobs == 0:
        raise Invalid(f"n_jobs is {n_jobs!r}: it must be how many sets to score at once, or -1 for every core.")
    return int(n_jobs) if n_jobs > 0 else max((os.cpu_count() or 1) + 1 + n_jobs, 1)


def _size_of(executor: Any) -> int:
    size = sum(executor.nthreads().values()) if hasattr(executor, "nthreads") else getattr(executor, "_max_workers", 0)
    return size or _counted(-1)


def _run_to_the_end(function: Score, *sets: list[Any]) -> Any:
    return asyncio.run(function(*sets))


async def _done(future: Any) -> None:
    """Not `asyncio.wrap_future`, which takes only one kind of future, and hangs on one that holds StopIteration."""
    loop, done = asyncio.get_running_loop(), asyncio.Event()
    try:
        if hasattr(future, "add_done_callback"):
            future.add_done_callback(lambda _: loop.call_soon_threadsafe(done.set))
            await done.wait()
        else:
            with suppress(Exception):  # `result` raises it again
                await _in_a_thread(future.result)
    except asyncio.CancelledError:
        if hasattr(future, "cancel"):
            future.cancel()
        raise


async def _in_a_thread(call: Callable[[], Any]) -> None:
    """Of its own: the loop's few threads compute the engine's steps."""
    thread = ThreadPoolExecutor(1)
    future = thread.submit(call)
    thread.shutdown(wait=False)
    await _done(future)

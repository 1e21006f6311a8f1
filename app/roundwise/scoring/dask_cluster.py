"""Scores with a Python function on a Dask cluster. The function's file travels with each set."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import CancelledError
from contextlib import asynccontextmanager, suppress
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from distributed import Client, KilledWorker

from roundwise import scoring
from roundwise.exit_codes import Exit, Stop
from roundwise.scoring import function_runner
from roundwise.scoring.function import require_loaded, value_in
from roundwise.scoring.function_reference import FunctionReference
from roundwise.scoring.scorer import SetScorer, within

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2


@asynccontextmanager
async def on_cluster(
    address: str, function: FunctionReference, slots: int | None, timeout: float | None, say: Callable[[str], None]
) -> AsyncIterator[SetScorer]:
    """Without `slots`, it keeps every thread of the cluster busy, as workers come and go."""
    cloudpickle.register_pickle_by_value(scoring)
    try:
        client = await Client(address, asynchronous=True, set_as_default=False, timeout=_CONNECT_SECONDS)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise Stop(Exit.BAD_INPUT, f"--dask is {address!r}: {error}.") from error
    except OSError as error:
        raise Stop(Exit.UNREACHABLE, f"No Dask scheduler answers at {address}.") from error
    async with client:
        cluster = _Cluster(client, function, slots, timeout)
        if not await cluster.count_threads():
            say("Waiting for the Dask cluster to have a worker.")
        require_loaded(function, await cluster.call(None))
        counting = asyncio.create_task(cluster.keep_counting())
        try:
            yield cluster
        finally:
            counting.cancel()


class _Cluster:
    def __init__(self, client: Any, function: FunctionReference, slots: int | None, timeout: float | None) -> None:
        self._client, self._task, self._slots, self._timeout = client, _shippable(function), slots, timeout
        self._threads = 0

    @property
    def slots(self) -> int:
        return self._slots or max(self._threads, 1)

    async def score(self, items: list[Any], ask: str = "score") -> Any:
        async with within(self._timeout):
            return value_in(await self.call(items, ask))

    async def call(self, items: list[Any] | None, ask: str = "score") -> function_runner.Reply:
        """Dask itself gives a dead worker's task to another, and gives up on a task that keeps killing them."""
        try:
            # Not pure, or the repeats of a noisy job would share one evaluation.
            future = self._client.submit(self._task, items, ask, pure=False)
        except Exception as error:
            raise _lost(error) from error
        try:
            reply: function_runner.Reply = await future
        except KilledWorker:
            return {"error": "killed every Dask worker that tried it"}
        except (CancelledError, OSError) as error:
            raise _lost(error) from error
        finally:
            future.release()
        return reply

    async def count_threads(self) -> int:
        with suppress(OSError):
            self._threads = sum((await self._client.nthreads()).values())
        return self._threads

    async def keep_counting(self) -> None:
        while True:
            await self.count_threads()
            await asyncio.sleep(_RECOUNT_SECONDS)


def _shippable(function: FunctionReference) -> Callable[[list[Any] | None, str], function_runner.Reply]:
    """A closure, which Dask has to pickle by value."""
    call, shipped = function_runner.call_shipped, (function.source, str(function.path), function.package, function.name)

    def score(items: list[Any] | None, ask: str) -> function_runner.Reply:
        return call(*shipped, items, ask)

    return score


def _lost(error: Exception) -> Stop:
    return Stop(Exit.UNREACHABLE, f"The Dask cluster was lost ({type(error).__name__}). The answers so far are kept.")

"""Runs an algorithm's arithmetic beside the event loop, on one core.

Its matrices are small. The threads of NumPy's and SciPy's BLAS gain nothing on them, and on a busy machine they make a
step several times slower by spinning while they wait for each other.
"""

import asyncio
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from threadpoolctl import threadpool_limits

P = ParamSpec("P")
T = TypeVar("T")


async def compute(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    def limited() -> T:
        with threadpool_limits(1, "blas"):
            return function(*args, **kwargs)

    return await asyncio.to_thread(limited)

"""Runs an algorithm's arithmetic beside the event loop, on one core.

Its matrices are small. The threads of NumPy's and SciPy's BLAS gain nothing on them, and on a busy machine they make a
step several times slower by spinning while they wait for each other.
"""

import asyncio
from collections.abc import Callable
from functools import cache
from typing import ParamSpec, TypeVar

import scipy.linalg  # noqa: F401  loads both libraries, so that they are found
from threadpoolctl import ThreadpoolController

P = ParamSpec("P")
T = TypeVar("T")

_libraries = cache(ThreadpoolController)
"""Looking for them takes longer than a small step."""


async def compute(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    def limited() -> T:
        with _libraries().limit(limits=1, user_api="blas"):
            return function(*args, **kwargs)

    return await asyncio.to_thread(limited)

import asyncio
import threading

import scipy.linalg  # noqa: F401 - loads both BLAS libraries
from threadpoolctl import threadpool_info, threadpool_limits

from roundwise.engine.runtime.computing import compute


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_steps_that_overlap_have_one_thread_each_and_leave_the_users_setting_as_it_was():
    started, may_end = threading.Event(), threading.Event()

    def outlast_the_other():
        started.set()
        may_end.wait()
        return blas_threads()

    async def overlap():
        first = asyncio.create_task(compute(started.wait))
        second = asyncio.create_task(compute(outlast_the_other))
        await first
        may_end.set()
        return await second

    with threadpool_limits(2, "blas"):
        before = blas_threads()
        assert asyncio.run(overlap()) == {1}
        assert blas_threads() == before

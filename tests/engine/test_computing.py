import os
import subprocess
import sys

PROGRAM = """
import asyncio, scipy.linalg
from threadpoolctl import threadpool_info
from roundwise.engine.runtime.computing import compute

def threads():
    return max(pool["num_threads"] for pool in threadpool_info())

print(threads(), asyncio.run(compute(threads)), threads())
"""


def test_a_step_has_one_thread_and_leaves_the_users_setting_as_it_was():
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], env=os.environ | {"OMP_NUM_THREADS": "2"})
    before, during, after = map(int, output.split())
    assert (during, after) == (1, before)

"""The processor time of `auto`'s slowest step between two rounds, and the peak memory of a whole job.

OMP_NUM_THREADS=1 python -m benchmarks.step_cost
"""

import resource
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget
from roundwise.selection.memory import by_family, solve
from roundwise.selection.questions import Tasks
from roundwise.selection.records import Floats
from roundwise.selection.sets import Change, Family
from roundwise.selection.setup import Setup


class Case(NamedTuple):
    n: int
    k: int
    scores: str
    budget: Budget = Budget()


CASES = [
    *(Case(n, k, scores) for n, k in ((200, 10), (5000, 50)) for scores in ("diminishing", "mixed", "noisy")),
    Case(200, 10, "noisy", Budget(max_rounds=20, max_tasks=100_000)),
    Case(100_000, 1000, "diminishing"),
    Case(100_000, 1000, "mixed"),
]


def measure(case: Case) -> str:
    """An item's weight is positive where returns diminish, and of either sign otherwise."""
    rng = np.random.default_rng(0)
    weights = rng.exponential(size=case.n) - (0 if case.scores == "diminishing" else 0.5)
    steps, since = [], time.process_time()

    def score(family: Family) -> Floats:
        base = np.append(0, weights[family.base].cumsum())
        sign = {Change.ADD: 1, Change.REMOVE: -1}.get(family.change)
        sums = base[-1] + sign * weights[family.args] if sign else base[family.args]
        scores: Floats = np.arcsinh(sums / case.k) + rng.normal(0, 0.1 * (case.scores == "noisy"), len(family))
        return scores

    def oracle(tasks: Tasks) -> Iterable[tuple[float, str | None]]:
        nonlocal since
        steps.append(time.process_time() - since)
        answers = list(by_family(score)(tasks))
        since = time.process_time()
        return answers

    solution = solve(Setup(case.n, case.k, Auto(), case.budget, noisy=case.scores == "noisy"), oracle, reload=True)
    steps.append(time.process_time() - since)
    cells = (
        f"{case.n:,}",
        f"{case.k:,}",
        case.scores,
        f"{solution.tasks:,}",
        f"{max(steps):.1f} s",
        f"{steps[-2]:.1f} s",
    )
    return f"| {' | '.join(cells)} | {peak_megabytes():,.0f} MB |"


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    print("| n | k | Scores | Tasks | Slowest step | Last step | Peak memory |\n|--:|--:|---|--:|--:|--:|--:|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh_processes:
        for row in fresh_processes.map(measure, CASES):
            print(row, flush=True)


if __name__ == "__main__":
    main()

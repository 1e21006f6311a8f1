"""How good the chosen set is when a simulated crowd scores it, and how often the interval holds its true score.

python -m benchmarks.noise [--seeds 10] [--rounds 8] [--tasks-per-item 20] [--noise 8] [--cap 5] [--data FOLDER]
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.workloads import Workload, workloads
from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget
from roundwise.selection.greedy import Greedy
from roundwise.selection.memory import Oracle, Solution, solve
from roundwise.selection.protocol import Algorithm
from roundwise.selection.questions import Tasks
from roundwise.selection.setup import Setup

N, K = 120, 8
"""A size that people can be asked about. Each workload is cut to its first N items."""
SCALE, GREEDY_SCORE = (0, 100), 80
WORKERS, CARELESS, TASKS_A_LEASE = 40, 4, 10


@dataclass(frozen=True)
class Trial:
    workload: Workload
    noise: float

    @cached_property
    def greedy(self) -> float:
        return solve(Setup(N, K, Greedy()), self.workload.oracle).value

    def share(self, solution: Solution) -> float:
        """Its true value, as a share of noise-free greedy's."""
        return float(self.workload.objective.scores(solution.items, "prefix", [K])[0]) / self.greedy

    def crowd(self, seed: int) -> Oracle:
        """Each worker has an offset, a spread and heavy-tailed errors. The careless answer at random."""
        rng = np.random.default_rng(seed)
        offsets, spreads = self.noise * rng.normal(0, 0.25, WORKERS), self.noise * rng.uniform(0.6, 1.3, WORKERS)

        def oracle(tasks: Tasks) -> Iterator[tuple[float, str]]:
            truth = GREEDY_SCORE / self.greedy * np.array([value for value, _ in self.workload.oracle(tasks)])
            workers = (rng.integers(WORKERS) + np.arange(len(tasks)) // TASKS_A_LEASE) % WORKERS
            attentive = truth + offsets[workers] + rng.laplace(0, spreads[workers] / np.sqrt(2))
            answers = np.where(workers % (WORKERS // CARELESS), attentive, rng.uniform(*SCALE, len(tasks)))
            return zip(answers.round().clip(*SCALE).tolist(), map(str, workers), strict=True)

        return oracle


def measure(trial: Trial, seed: int, options: argparse.Namespace) -> list[float]:
    """The columns of the table, from one job for each method. The baselines get no fewer tasks than auto."""
    repeats = options.tasks_per_item

    def job(algorithm: Algorithm[Any], budget: Budget) -> Solution:
        return solve(Setup(N, K, algorithm, budget, seed, noisy=True, scale=SCALE), trial.crowd(seed))

    auto = job(Auto(most_answers_per_set=options.cap), Budget(max_rounds=options.rounds, max_tasks=repeats * N))
    averaged = job(Greedy(answers_per_set=math.ceil(repeats / K)), Budget())
    # Cut short after one round, greedy takes the k best singletons.
    singletons = job(Greedy(answers_per_set=repeats), Budget(max_rounds=2))
    assert auto.interval
    low, high = auto.interval
    is_covered = low <= GREEDY_SCORE * trial.share(auto) <= high
    return [*map(trial.share, (auto, averaged, singletons)), is_covered, (high - low) / 2]


def row(name: str, figures: list[list[float]]) -> str:
    auto, averaged, singletons, coverage, margin = np.mean(figures, axis=0)
    return f"| {name} | {auto:.3f} | {averaged:.3f} | {singletons:.3f} | {coverage:.0%} | ±{margin:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--rounds", type=int, default=8)
    parser.add_argument("--tasks-per-item", type=int, default=20)
    parser.add_argument("--noise", type=float, default=8, help="a typical worker's standard deviation")
    parser.add_argument("--cap", type=int, default=5, help="auto's most_answers_per_set")
    parser.add_argument("--data", type=Path, help="a folder with public data files")
    options = parser.parse_args()

    print("| Workload | `auto` | Greedy on averages | Best singletons | Coverage | Margin |\n|---|--:|--:|--:|--:|--:|")
    everything = []
    for number, workload in enumerate(workloads(options.data)):
        trial, seeds = Trial(workload, options.noise), range(number * options.seeds, (number + 1) * options.seeds)
        figures = [measure(trial, seed, options) for seed in seeds]
        everything += figures
        print(row(workload.name, figures), flush=True)
    print(row("mean", everything))


if __name__ == "__main__":
    main()

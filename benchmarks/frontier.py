"""Value against rounds and tasks, for `auto`, the paper's algorithms and greedy.

python -m benchmarks.frontier [--data FOLDER] [--chart docs/images/frontier.svg]
"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import NullLocator, PercentFormatter

from benchmarks.charts import BLUE, IMAGES, INK, chart
from benchmarks.workloads import Workload, workloads
from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget
from roundwise.selection.greedy import Greedy
from roundwise.selection.memory import solve
from roundwise.selection.protocol import Algorithm
from roundwise.selection.registry import ALGORITHMS
from roundwise.selection.setup import Setup

STYLES: dict[str, dict[str, Any]] = {
    "auto": {"color": BLUE, "marker": "o", "linewidth": 2.2},
    "amortized-filtering": {"color": "#e8740c", "marker": "D"},
    "iterative-filtering": {"color": "#c665b5", "marker": "^"},
    "adaptive-sampling": {"color": "#1fa37a", "marker": "v"},
    "greedy": {"color": INK, "marker": "s"},
}
PEER_ROUNDS = 8
PEER_TASKS = {"coauthors": 7497, "email": 3439, "digits": 9022, "scp41": 1569}
"""The fewer of the sets that FAST and LS+PGB asked: see docs/measurements.md."""


class Entrant(NamedTuple):
    algorithm: Algorithm[Any]
    rounds: int | None = None
    tasks_an_item: float | None = None

    def __str__(self) -> str:
        return self.algorithm.name + (f", {self.rounds} rounds, {self.tasks_an_item:.2g}n" if self.rounds else "")

    def setup(self, work: Workload, seed: int) -> Setup:
        tasks = round(self.tasks_an_item * work.n) if self.tasks_an_item else None
        return Setup(work.n, work.k, self.algorithm, Budget(max_rounds=self.rounds, max_tasks=tasks), seed)


class Figures(NamedTuple):
    share_of_greedy: float
    rounds: float
    tasks_an_item: float
    proven: float

    @classmethod
    def mean(cls, figures: Iterable["Figures"]) -> "Figures":
        return cls(*np.mean(list(figures), axis=0))

    def __str__(self) -> str:
        return f"{self.share_of_greedy:.3f} | {self.rounds:.1f} | {self.tasks_an_item:.1f}n | {self.proven:.2f}"


ENTRANTS = [
    *(Entrant(Auto(), rounds, tasks) for rounds, tasks in ((2, 2), (3, 3), (5, 5), (10, 5), (20, 10))),
    *(Entrant(kind(name=name)) for name, kind in ALGORITHMS.items() if name != "auto"),
]


def measure(work: Workload, seeds: int) -> Iterator[tuple[Entrant, Figures]]:
    """Each entrant's mean over the seeds; then `auto` on the peers' tasks, where those are known."""
    greedy, entrants = solve(Setup(work.n, work.k, Greedy()), work.oracle), list(ENTRANTS)
    if work.name in PEER_TASKS:
        entrants.append(Entrant(Auto(), PEER_ROUNDS, PEER_TASKS[work.name] / work.n))
    for entrant in entrants:
        runs = (solve(entrant.setup(work, seed), work.oracle) for seed in range(seeds))
        figures = (
            Figures(run.value / greedy.value, run.rounds, run.tasks / work.n, run.value / (run.bound or np.inf))
            for run in ([greedy] if isinstance(entrant.algorithm, Greedy) else runs)
        )
        yield entrant, Figures.mean(figures)


def draw(means: list[Figures], workload_count: int, path: Path) -> None:
    with chart(path, 9.5, 4.2) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        labels = {"rounds": "Rounds to wait for", "tasks_an_item": "Tasks to pay for, per item"}
        for axes, (field, label) in zip(panels, labels.items(), strict=True):
            axes.set(xscale="log", xlabel=label)
            for name, style in STYLES.items():
                points = [mean for entrant, mean in zip(ENTRANTS, means, strict=True) if entrant.algorithm.name == name]
                costs, shares = [getattr(point, field) for point in points], [point.share_of_greedy for point in points]
                axes.plot(costs, shares, label=name, linestyle="-" if len(points) > 1 else "", markersize=7, **style)
            axes.set_xticks(ticks := [2, 5, 10, 20, 50], list(map(str, ticks)))
            axes.xaxis.set_minor_locator(NullLocator())
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            axes.grid(color=INK, alpha=0.25)
        panels[0].set_ylabel(f"Value as a share of greedy's\n(mean of {workload_count} workloads)")
        figure.legend(handles=panels[0].lines, loc="outside upper center", ncols=len(STYLES), frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with any of the public files that the manual lists")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--chart", type=Path, default=IMAGES / "frontier.svg")
    options = parser.parse_args()
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")

    print("| Workload | Algorithm | Share of greedy | Rounds | Tasks | Proven |\n|---|---|---|---|---|---|")
    table = []
    for work in workloads(options.data):
        row = []
        for entrant, figures in measure(work, options.seeds):
            row.append(figures)
            print(f"| {work.name}, n = {work.n:,}, k = {work.k} | {entrant} | {figures} |", flush=True)
        table.append(row[: len(ENTRANTS)])
    means = [Figures.mean(column) for column in zip(*table, strict=True)]
    for entrant, figures in zip(ENTRANTS, means, strict=True):
        print(f"| mean | {entrant} | {figures} |")
    draw(means, len(table), options.chart)


if __name__ == "__main__":
    main()

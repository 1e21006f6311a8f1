"""`auto` and its rivals on real scores, with equal rounds and tasks. Lift is 0 for a blind choice and 1 for the best.

python -m benchmarks.lift [--data FOLDER] [--seeds 3] [--budget ROUNDS TASKS_AN_ITEM] [--without Optuna]
"""

import argparse
import math
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.charts import BLUE, IMAGES, INK, chart
from benchmarks.real_scores import TUNED_ON, RealScore, real_scores
from benchmarks.rivals import RIVALS, blind_sets
from roundwise.selection.budget import Effort
from roundwise.selection.records import Floats

BUDGETS = [(5, 3), (10, 10)]
_FEW_SETS, _BLIND_STARTS = 20_000, 20


def best_known(work: RealScore, found: list[list[int]]) -> float:
    """The optimum if there are few sets; else the best that swaps reach from every result and from blind sets."""
    if math.comb(work.n, work.k) <= _FEW_SETS:
        return float(np.nanmax([work.score(list(items)) for items in combinations(range(work.n), work.k)]))
    starts = {tuple(items) for items in found + blind_sets(work, _BLIND_STARTS, np.random.default_rng(1))}
    return max(_after_swaps(work, set(items)) for items in starts)


def _after_swaps(work: RealScore, items: set[int]) -> float:
    value, settled, queue = work.score(sorted(items)), 0, sorted(items)
    while settled < work.k:
        kept = set(queue[1:])
        best, item = max((work.score(sorted({*kept, item})), item) for item in range(work.n) if item not in kept)
        settled, value, queue = 1 if best > value else settled + 1, best, [*queue[1:], item]
    return value


def lifts(work: RealScore, budgets: list[tuple[int, int]], rivals: list[str], seeds: int) -> Floats:
    """A row for each budget, and a column for each rival. A choice that cannot be scored counts as a blind one."""
    efforts = [Effort(rounds, tasks * work.n) for rounds, tasks in budgets]
    found = [sorted(RIVALS[name](work, each, seed)) for each in efforts for name in rivals for seed in range(seeds)]
    blind = np.nanmean([work.score(items) for items in blind_sets(work, 1000, np.random.default_rng(0))])
    each = np.nan_to_num((np.array([*map(work.score, found)]) - blind) / (best_known(work, found) - blind))
    means: Floats = each.reshape(len(budgets), len(rivals), seeds).mean(axis=2)
    return means


def row(name: str, cells: Iterable[float]) -> str:
    return f"| {name} | {' | '.join(f'{cell:.2f}' for cell in cells)} |"


def draw(table: Floats, budgets: list[tuple[int, int]], rivals: list[str], path: Path) -> None:
    colours = [BLUE if name == "auto" else INK for name in rivals]
    names = ["Roundwise" if name == "auto" else name for name in rivals]
    with chart(path, 9.5, 3) as figure:
        panels = figure.subplots(1, len(budgets), sharey=True, squeeze=False)[0]
        for axes, (rounds, tasks), figures in zip(panels, budgets, table.swapaxes(0, 1), strict=True):
            axes.bar_label(axes.barh(names, figures.mean(axis=0), 0.6, color=colours), fmt="%.2f", padding=4)
            axes.set(title=f"{rounds} rounds, {tasks} tasks an item", xlim=(0, 1.1))
            axes.set_xticks([0, 0.5, 1], ["0\nblind choice", "0.5", "1\nbest known"])
        panels[0].invert_yaxis()
        figure.supxlabel(f"Lift, mean of {len(table)} real scores", fontsize="medium")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with any of the public files that the manual lists")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--budget", type=int, nargs=2, action="append", metavar=("ROUNDS", "TASKS_AN_ITEM"))
    parser.add_argument("--without", choices=RIVALS, action="append", default=[])
    parser.add_argument("--chart", type=Path, default=IMAGES / "lift.svg")
    options = parser.parse_args()
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")

    budgets, rivals = options.budget or BUDGETS, [name for name in RIVALS if name not in options.without]
    heads = [f"{name}, {rounds} rounds, {tasks}n" for rounds, tasks in budgets for name in rivals]
    print(f"| Workload | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}")
    unseen = []
    for work in real_scores(options.data):
        figures = lifts(work, budgets, rivals, options.seeds)
        print(
            row(f"{work.name}, {work.k} of {work.n}{' (tuned on)' * (work.name in TUNED_ON)}", figures.flat), flush=True
        )
        if work.name not in TUNED_ON:
            unseen.append(figures)
    print(row("mean of those not tuned on", np.mean(unseen, axis=0).flat))
    draw(np.array(unseen), budgets, rivals, options.chart)


if __name__ == "__main__":
    main()

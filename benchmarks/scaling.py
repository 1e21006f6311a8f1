"""The paper's headline: as n grows with k = n/100, greedy's rounds grow with it and filtering's hardly do.

python -m benchmarks.scaling
"""

import argparse
import heapq
import resource
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from oracle_adapters.sets import Change
from oracle_adapters.simulator.objectives import Coverage
from roundwise.selection.budget import Effort
from roundwise.selection.greedy import Greedy
from roundwise.selection.memory import by_family, solve
from roundwise.selection.paper.amortized_filtering import AmortizedFiltering
from roundwise.selection.paper.iterative_filtering import IterativeFiltering
from roundwise.selection.setup import Setup

SIZES = (1_000, 3_000, 10_000, 30_000, 100_000)
FACTS_A_TOPIC = 40
PAPERS_GUESSES = ", the paper's guesses"
CHART = Path(__file__).parent.parent / "docs" / "images" / "scaling.svg"
STYLES: dict[str, dict[str, Any]] = {
    "greedy": {"color": "#666666", "marker": "s"},
    "iterative-filtering": {"color": "#d55e00", "marker": "o", "markersize": 11, "fillstyle": "none"},
    "amortized-filtering": {"color": "#0072b2", "marker": "o", "linestyle": "--"},
    f"amortized-filtering{PAPERS_GUESSES}": {"color": "#009e73", "marker": "^", "linestyle": ":"},
}


@dataclass(frozen=True)
class Measurement:
    algorithm: str
    n: int
    effort: Effort
    share_of_greedy: float

    def __str__(self) -> str:
        rounds, tasks = self.effort
        cells = f"{self.n:,}", self.algorithm, f"{rounds:,}", f"{rounds / 24:.1f}", f"{tasks / self.n:.0f}n"
        return f"| {' | '.join(cells)} | {self.share_of_greedy:.3f} |"


def documents(n: int, per_topic: int) -> list[set[int]]:
    """Each states a random part, a quarter on average, of its topic's facts. So the best of a topic are near-copies."""
    rng = np.random.default_rng(0)
    topics = rng.integers(max(n // per_topic, 1), size=n)
    states = rng.random((n, FACTS_A_TOPIC)) < rng.beta(1, 3, size=(n, 1))
    return [
        set((topic * FACTS_A_TOPIC + np.flatnonzero(row)).tolist()) for topic, row in zip(topics, states, strict=True)
    ]


def greedy_value(covers: list[set[int]], k: int) -> int:
    """Exactly greedy's, without its kn tasks: gains only fall, so a gain that is fresh and still on top is the best."""
    covered: set[int] = set()
    queue = sorted((-len(cover), item) for item, cover in enumerate(covers))
    for _ in range(k):
        while (fresh := (-len(covers[queue[0][1]] - covered), queue[0][1])) != queue[0]:
            heapq.heapreplace(queue, fresh)
        covered |= covers[heapq.heappop(queue)[1]]
    return len(covered)


def measure(n: int, per_topic: int) -> Iterator[Measurement]:
    k, covers = n // 100, documents(n, per_topic)
    objective, reference = Coverage(covers=[list(cover) for cover in covers]), greedy_value(covers, k)
    oracle = by_family(lambda sets: objective.scores(sets.base, cast(Change, sets.change.name.lower()), sets.args))
    yield Measurement("greedy", n, Effort(k, Setup(n, k, Greedy()).most().tasks), share_of_greedy=1)
    longest = set().union(*heapq.nlargest(k, covers, key=len))
    yield Measurement("the k best singletons", n, Effort(1, n), len(longest) / reference)
    for infinite_guess, kind in product((True, False), (IterativeFiltering, AmortizedFiltering)):
        algorithm = kind(infinite_guess=infinite_guess)
        name, solution = (
            algorithm.name + ("" if infinite_guess else PAPERS_GUESSES),
            solve(Setup(n, k, algorithm), oracle),
        )
        yield Measurement(name, n, Effort(solution.rounds, solution.tasks), solution.value / reference)


def draw(measurements: list[Measurement], path: Path) -> None:
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for algorithm, style in STYLES.items():
        series = [point for point in measurements if point.algorithm == algorithm]
        label = f"{algorithm} (value at least {min(point.share_of_greedy for point in series):.3f} of greedy's)"
        rounds = [point.effort.rounds for point in series]
        axes.loglog([point.n for point in series], rounds, label="greedy" if algorithm == "greedy" else label, **style)
    sizes = sorted({point.n for point in measurements})
    axes.set(title="Rounds to choose k = n/100 items", xlabel="Items, n", ylabel="Rounds")
    axes.set_xticks(sizes, [f"{n:,}" for n in sizes])
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    waiting = axes.secondary_yaxis("right", ylabel="Waiting, at an hour a round")
    waiting.set_yticks([12, 24, 24 * 7, 24 * 30], ["12 hours", "1 day", "1 week", "30 days"])
    waiting.minorticks_off()
    # With a fixed salt and no date, the same figures give the same file.
    with rc_context({"svg.hashsalt": "roundwise", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="N", help="each 100 or more")
    parser.add_argument("--per-topic", type=int, default=50, help="documents a topic: more is harder")
    parser.add_argument("--chart", type=Path, default=CHART, help="an .svg or .png file to write")
    options = parser.parse_args()
    print("| n | Algorithm | Rounds | Days at an hour a round | Tasks | Share of greedy |\n|--:|---|--:|--:|--:|--:|")
    measurements = []
    for n in options.sizes:
        for measurement in measure(n, options.per_topic):
            print(measurement, flush=True)
            measurements.append(measurement)
    draw(measurements, options.chart)
    print(f"\nPeak memory: {peak_gigabytes():.1f} GB")


if __name__ == "__main__":
    main()

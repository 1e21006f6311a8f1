"""How good the chosen set is when people compare or pick, and how often the interval holds its true value.

python -m benchmarks.asks compare|pick [--seeds 10] [--data FOLDER]
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri
from sklearn.datasets import load_digits

from benchmarks.workloads import Workload, workloads
from roundwise.selection.asks import AskCompare, AskPick, packed_picks
from roundwise.selection.budget import Budget
from roundwise.selection.greedy import Greedy
from roundwise.selection.memory import solve
from roundwise.selection.questions import Tasks
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.registry import DEFAULT_ALGORITHM
from roundwise.selection.setup import Setup

N, K, COMPARISONS, COMPARING_ROUNDS = 120, 8, 2400, 8
"""Each workload is cut to its first N items."""
GREEDY_SCORE, NOISE, LEANING, TASKS_A_WORKER, CARELESS_ONE_IN = 80, 8, 3, 25, 10
PEOPLE, SHOWN, PICKING_ROUNDS = 240, 24, 6


@dataclass(frozen=True)
class Outcome:
    lift: float
    error: float
    is_covered: bool
    margin: float

    @classmethod
    def of(cls, lift: float, truth: float, value: float, interval: tuple[float, float] | None) -> "Outcome":
        assert interval
        return cls(lift, value - truth, interval[0] <= truth <= interval[1], (interval[1] - interval[0]) / 2)


def blind_sets(n: int, k: int) -> Ints:
    return np.random.default_rng(0).random((400, n)).argsort(axis=1)[:, :k]


@dataclass(frozen=True)
class Contest:
    """Workers see each set's score with a heavy-tailed error, and lean towards the first. The careless toss a coin."""

    workload: Workload
    rounds = COMPARING_ROUNDS

    @cached_property
    def greedy(self) -> float:
        return solve(Setup(N, K, Greedy()), self.workload.oracle).value

    @cached_property
    def blind(self) -> Floats:
        return np.array([self.score(items) for items in blind_sets(N, K)])

    def score(self, items: Ints) -> float:
        return GREEDY_SCORE * float(self.workload.objective.scores(items, "prefix", [K])[0]) / self.greedy

    def run(self, seed: int, rounds: int) -> Outcome:
        rng, numbers = np.random.default_rng(seed), count(seed * TASKS_A_WORKER)

        def oracle(tasks: Tasks) -> Iterator[tuple[float, str]]:
            for family in tasks.family:
                first, second = map(self.score, np.split(tasks.families[family].base, 2))
                worker = next(numbers) // TASKS_A_WORKER
                is_second = second - first + _errors(rng, 1)[0] > LEANING
                yield float(is_second if worker % CARELESS_ONE_IN else rng.integers(2)), str(worker)

        budget = Budget(max_rounds=rounds, max_tasks=COMPARISONS)
        found = solve(Setup(N, K, DEFAULT_ALGORITHM, budget, seed, noisy=True, ask=AskCompare()), oracle)
        score = self.score(np.array(found.items))
        leads = np.tile(score - self.blind, 50)
        wins = np.mean(leads + _errors(rng, len(leads)) > rng.choice([-LEANING, LEANING], len(leads)))
        lift = (score - self.blind.mean()) / (GREEDY_SCORE - self.blind.mean())
        return Outcome.of(lift, wins + (0.5 - wins) / CARELESS_ONE_IN, found.value, found.interval)


def _errors(rng: np.random.Generator, size: int) -> Floats:
    """Of the difference between two scores."""
    errors: Floats = rng.laplace(0, NOISE / np.sqrt(2), (2, size)).sum(axis=0)
    return errors


@dataclass(frozen=True)
class Survey:
    likes: Flags
    """People by items."""
    k: int
    rounds = PICKING_ROUNDS

    @cached_property
    def greedy(self) -> float:
        reached = np.zeros(len(self.likes), dtype=bool)
        for _ in range(self.k):
            reached |= self.likes[:, self.likes[~reached].sum(axis=0).argmax()]
        return float(reached.mean())

    @cached_property
    def blind(self) -> float:
        return float(np.mean([self.reach(items) for items in blind_sets(self.likes.shape[1], self.k)]))

    def reach(self, items: Ints) -> float:
        return float(self.likes[:, items].any(axis=1).mean())

    def run(self, seed: int, rounds: int) -> Outcome:
        people = iter(np.random.default_rng(seed).permutation(self.likes))

        def oracle(tasks: Tasks) -> Iterator[tuple[float, None]]:
            for family in tasks.family:
                yield packed_picks(np.flatnonzero(next(people)[tasks.families[family].base]).tolist()), None

        n, budget = self.likes.shape[1], Budget(max_rounds=rounds, max_tasks=PEOPLE)
        found = solve(Setup(n, self.k, DEFAULT_ALGORITHM, budget, seed, noisy=True, ask=AskPick(shown=SHOWN)), oracle)
        reach = self.reach(np.array(found.items))
        return Outcome.of((reach - self.blind) / (self.greedy - self.blind), reach, found.value, found.interval)


def segments(rng: np.random.Generator) -> Flags:
    """Six groups of unequal size, each with favourites of its own."""
    return rng.random((5000, 90)) < rng.beta(0.3, 3, (6, 90))[rng.choice(6, 5000, p=rng.dirichlet(np.full(6, 3)))]


def ideal_points(rng: np.random.Generator) -> Flags:
    """People like what is near their ideal, in four dimensions."""
    distances = cdist(rng.normal(size=(5000, 4)), rng.normal(size=(120, 4)), "sqeuclidean")
    return np.less(distances, rng.gamma(4, 0.5, (5000, 1)) * rng.lognormal(0, 0.3, 120))


def unrelated(rng: np.random.Generator) -> Flags:
    """No taste says anything of another."""
    return np.less(rng.normal(size=(5000, 100)), rng.normal(ndtri(0.06), 0.35, 100))


def handwriting(_: np.random.Generator) -> Flags:
    """Each of scikit-learn's digits likes the three that are most like it, of the last 80."""
    distances = cdist((pixels := load_digits().data)[:-80], pixels[-80:])
    return np.less_equal(distances, np.sort(distances, axis=1)[:, [2]])


def _table(path: Path) -> Floats:
    return np.loadtxt(path, delimiter=",", skiprows=1)


SURVEY_FILES: dict[str, tuple[str, Callable[[Floats], Flags], int]] = {
    "features": ("maxdiff-utilities.csv", lambda worths: worths >= np.sort(worths, axis=1)[:, [-5]], 6),
    "jokes": ("jester-complete.csv", lambda ratings: ratings >= 8, 6),
    "cuisines": ("food-world-cup.csv", lambda ratings: ratings >= 5, 4),
}


def surveys(folder: Path | None) -> Iterator[tuple[str, Survey]]:
    for generate in (segments, ideal_points, unrelated, handwriting):
        yield generate.__name__.replace("_", "-"), Survey(generate(np.random.default_rng(0)), k=5)
    for name, (file, likes, k) in SURVEY_FILES.items():
        if folder and (folder / file).exists():
            yield name, Survey(likes(_table(folder / file)), k)


def row(name: str, in_rounds: list[Outcome], at_once: list[Outcome]) -> str:
    lift, error, coverage, margin = np.mean([list(vars(outcome).values()) for outcome in in_rounds], axis=0)
    fixed = np.mean([outcome.lift for outcome in at_once])
    return f"| {name} | {lift:.3f} | {fixed:.3f} | {error:+.3f} | {coverage:.0%} | ±{margin:.3f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ask", choices=["compare", "pick"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--data", type=Path, help="a folder with public data files")
    options = parser.parse_args()
    contests = ((workload.name, Contest(workload)) for workload in workloads(options.data))

    print("| Workload | Lift | In one round | Mean error | Coverage | Margin |\n|---|--:|--:|--:|--:|--:|")
    in_rounds, at_once = list[Outcome](), list[Outcome]()
    for name, trial in contests if options.ask == "compare" else surveys(options.data):
        seeds = range(len(in_rounds), len(in_rounds) + options.seeds)
        in_rounds += [trial.run(seed, trial.rounds) for seed in seeds]
        at_once += [trial.run(seed, 1) for seed in seeds]
        print(row(name, in_rounds[seeds.start :], at_once[seeds.start :]), flush=True)
    print(row("mean", in_rounds, at_once))


if __name__ == "__main__":
    main()

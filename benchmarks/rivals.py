"""Other ways to pick k of n items, each held to a number of rounds and tasks. A set that was scored before is free."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import optuna
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from benchmarks.real_scores import RealScore
from roundwise.selection.auto import Auto
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.memory import by_set, solve
from roundwise.selection.setup import Setup

Rival = Callable[[RealScore, Effort, int], list[int]]
"""Takes a seed, and gives the items that it chooses."""


class Scorer:
    """Counts what is spent, and keeps the scores. A set that fails scores -∞."""

    def __init__(self, work: RealScore, budget: Effort) -> None:
        self._work, self._budget, self._rounds = work, budget, 0
        self._scores: dict[tuple[int, ...], float] = {}

    @property
    def share(self) -> int:
        """An even share of the tasks that are left, for the next round."""
        rounds = self._budget.rounds - self._rounds
        return (self._budget.tasks - len(self._scores)) // rounds if rounds else 0

    def round(self, sets: Iterable[Sequence[int]]) -> list[float]:
        names = [tuple(sorted(map(int, items))) for items in sets]
        self._scores |= {name: np.nan_to_num(self._work.score(list(name)), nan=-np.inf) for name in names}
        self._rounds += 1
        assert self._rounds <= self._budget.rounds
        assert len(self._scores) <= self._budget.tasks
        return [self._scores[name] for name in names]

    @property
    def best(self) -> list[int]:
        return list(max(self._scores, key=self._scores.__getitem__))


def auto(work: RealScore, budget: Effort, seed: int) -> list[int]:
    setup = Setup(work.n, work.k, Auto(), Budget(max_rounds=budget.rounds, max_tasks=budget.tasks), seed)
    return solve(setup, by_set(lambda items: work.score(sorted(items.tolist()))), nan_fails=True).items


def blind_sets(work: RealScore, count: int, rng: np.random.Generator) -> list[list[int]]:
    return [sorted(rng.choice(work.n, work.k, replace=False).tolist()) for _ in range(count)]


def random_sets(work: RealScore, budget: Effort, seed: int) -> list[int]:
    scorer = Scorer(work, budget)
    scorer.round(blind_sets(work, budget.tasks, np.random.default_rng(seed)))
    return scorer.best


def forward_selection(work: RealScore, budget: Effort, seed: int) -> list[int]:
    """With too few rounds it adds several items at once, and with too few tasks it tries a sample of them."""
    rounds, rng = min(budget.rounds, work.k), np.random.default_rng(seed)
    scorer, chosen = Scorer(work, Effort(rounds, budget.tasks)), list[int]()
    for left in range(rounds, 0, -1):
        tried = rng.permutation(np.setdiff1d(range(work.n), chosen))[: scorer.share]
        scores = scorer.round([*chosen, item] for item in tried)
        chosen += tried[np.argsort(scores)[::-1][: math.ceil((work.k - len(chosen)) / left)]].tolist()
    return chosen


def optuna_tpe(work: RealScore, budget: Effort, seed: int) -> list[int]:
    """One categorical parameter for each place. An item that comes up twice is replaced at random."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    scorer, rng = Scorer(work, budget), np.random.default_rng(seed)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))
    while scorer.share:
        trials = [study.ask() for _ in range(scorer.share)]
        picks = ({trial.suggest_categorical(str(place), range(work.n)) for place in range(work.k)} for trial in trials)
        scores = scorer.round(_filled(list(items), range(work.n), work.k, rng) for items in picks)
        for trial, score in zip(trials, scores, strict=True):
            study.tell(trial, score)
    return scorer.best


def pymoo_genetic(work: RealScore, budget: Effort, seed: int) -> list[int]:
    """A generation a round. A child keeps what its parents share, and half of the children have one item swapped."""
    scorer, rng, items = Scorer(work, budget), np.random.default_rng(seed), range(work.n)

    class KeepShared(Crossover):  # type: ignore[misc]
        def _do(self, _: Problem, parents: Any, **__: Any) -> Any:
            pairs = zip(*parents, strict=True)
            return np.array([[_filled(np.intersect1d(a, b), np.union1d(a, b), work.k, rng) for a, b in pairs]])

    class SwapOne(Mutation):  # type: ignore[misc]
        def _do(self, _: Problem, children: Any, **__: Any) -> Any:
            return np.array([_filled(rng.permutation(child)[1:], items, work.k, rng) for child in children])

    first = np.array(blind_sets(work, scorer.share, rng))
    search = GA(len(first), sampling=first, crossover=KeepShared(2, 1), mutation=SwapOne(prob=0.5))
    search.setup(Problem(n_var=work.k), termination=NoTermination(), seed=seed)
    while scorer.share and (generation := search.ask()) is not None:
        generation.set("F", -np.array(scorer.round(generation.get("X")))[:, np.newaxis])
        search.tell(generation)
    return scorer.best


def _filled(kept: Sequence[Any], choices: Iterable[int], k: int, rng: np.random.Generator) -> list[int]:
    others = np.setdiff1d(list(choices), kept)
    return sorted([*map(int, kept), *rng.choice(others, k - len(kept), replace=False).tolist()])


RIVALS: dict[str, Rival] = {
    "auto": auto,
    "genetic algorithm": pymoo_genetic,
    "Optuna": optuna_tpe,
    "forward selection": forward_selection,
    "random sets": random_sets,
}

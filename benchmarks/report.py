"""Whether the report's estimates come true: its intervals, its verdicts on runners-up, and its outlook.

python -m benchmarks.report [exact] [noisy] [compare] [pick] [--seeds 2]
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from benchmarks.asks import handwriting, ideal_points, segments, unrelated
from benchmarks.workloads import workloads
from roundwise.selection.asks import AskCompare, AskPick, packed_picks
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.explanation.explain import explain
from roundwise.selection.explanation.figures import Amount, Outlook
from roundwise.selection.history import Answered
from roundwise.selection.keys import item_hashes
from roundwise.selection.outcome import Choice, Result, Round
from roundwise.selection.records import Floats
from roundwise.selection.registry import DEFAULT_ALGORITHM
from roundwise.selection.run import Run
from roundwise.selection.sets import Change, Family
from roundwise.selection.setup import Setup

N, K, SHOWN = 40, 5, 12
BUDGETS = [Budget(max_rounds=2, max_tasks=60), Budget(max_rounds=4, max_tasks=160), Budget(max_rounds=8, max_tasks=480)]
NOISE = 0.7
"""In standard deviations of the blind sets' scores."""
NOTABLE = 0.05
"""More rounds have helped if they add this share to the lead over a blind choice."""
BLIND = np.random.default_rng(0).random((400, N)).argsort(axis=1)[:, :K].tolist()


@dataclass(frozen=True)
class Trial:
    kind: str
    f: Callable[[Sequence[int]], float]
    likes: Floats | None = None

    @cached_property
    def blind(self) -> Floats:
        return np.array([self.f(items) for items in BLIND])

    def truth(self, items: Sequence[int]) -> float:
        if self.kind == "compare":
            return float(ndtr((self.f(items) - self.blind) / (NOISE * self.blind.std() * np.sqrt(2))).mean())
        return self.f(items)

    def answer(self, task: Family, rng: np.random.Generator) -> float:
        if self.likes is not None:
            return packed_picks(np.flatnonzero(rng.choice(self.likes)[task.base]).tolist())
        sets = np.split(task.base, task.args) if task.change is Change.PAIR else [task.members(0)]
        spread = NOISE * self.blind.std() * (self.kind != "exact")
        scores = [rng.normal(self.f(items.tolist()), spread) for items in sets]
        return float(np.argmax(scores)) if task.change is Change.PAIR else scores[0]

    def setup(self, budget: Budget, seed: int) -> Setup:
        setup = Setup(N, K, DEFAULT_ALGORITHM, budget, seed, noisy=self.kind != "exact")
        return replace(setup, ask={"compare": AskCompare(), "pick": AskPick(shown=SHOWN)}.get(self.kind, setup.ask))

    def play(self, setup: Setup, history: list[Answered]) -> Choice:
        """Starts from the history, and adds to it."""
        run, spent, rng = Run(setup, HASHES), Effort(0, 0), np.random.default_rng(setup.seed)
        known: dict[bytes, tuple[float, str | None]] = {}
        run.recall([replace(part, round=0) for part in history])
        while not isinstance(outcome := run.step(known, spent), Result):
            if isinstance(outcome, Round):
                tasks, spent = outcome.tasks, Effort(spent.rounds + 1, spent.tasks + len(outcome.tasks))
                for key, family, arg in zip(tasks.keys, tasks.family, tasks.arg, strict=True):
                    task = tasks.families[family].model_copy(update={"args": np.array([arg])})
                    known[key] = self.answer(task, rng), None
                    history.append(Answered(task, np.array(known[key][:1]), [None], spent.rounds))
        return outcome.choice


HASHES = item_hashes(map(str, range(N)))


def trials(kind: str) -> Iterator[Trial]:
    if kind == "pick":
        for generate in (segments, ideal_points, unrelated, handwriting):
            likes = generate(np.random.default_rng(0))[:2000, :N]
            yield Trial(kind, lambda items, likes=likes: float(likes[:, items].any(axis=1).mean()), likes)
        return
    for scores in (workload.objective.scores for workload in workloads()):
        yield Trial(kind, lambda items, scores=scores: float(scores(items, "prefix", [len(items)])[0]))


def claims(trial: Trial, budget: Budget, seed: int) -> Iterator[tuple[str, bool]]:
    """Each claim of one job's report, and whether it is true."""
    setup, history = trial.setup(budget, seed), list[Answered]()
    best = trial.play(setup, history)
    explanation, value = explain(setup, HASHES, history, best), trial.truth(best.items)
    blind = float(np.mean([trial.truth(items) for items in BLIND]))

    def holds(name: str, amount: Amount | None, truth: float) -> Iterator[tuple[str, bool]]:
        if amount and amount.interval:
            yield name, amount.interval[0] <= truth <= amount.interval[1]

    yield from holds("blind", explanation.blind, blind)
    for member in explanation.members:
        rest = [item for item in best.items if item != member.item]
        losses = {other: value - trial.truth([*rest, other]) for other in range(N) if other not in best.items}
        yield from holds("contribution", member.contribution, float(np.mean([*losses.values()])))
        if member.with_stand_in and member.stand_in is not None:
            yield from holds("loss", member.with_stand_in.loss, losses[member.stand_in])
    for rival in explanation.runners_up:
        yield from holds("runner-up", rival.score, trial.truth(rival.items))
        if rival.loss.interval and rival.loss.is_surely_positive:
            yield "clearly worse", trial.truth(rival.items) < value
    later = trial.truth(trial.play(replace(setup, seed=seed + 1), history).items)
    yield explanation.outlook, later - value > NOTABLE * (value - blind)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=["exact", "noisy", "compare", "pick"])
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    columns = ["blind", "contribution", "loss", "runner-up", "clearly worse", *list(Outlook)[:3]]
    print(f"| Answers | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for kind in options.kinds:
        outcomes = defaultdict[str, list[bool]](list)
        runs = [(trial, budget) for trial in trials(kind) for budget in BUDGETS] * options.seeds
        for seed, (trial, budget) in enumerate(runs):
            for name, is_true in claims(trial, budget, 2 * seed):
                outcomes[name].append(is_true)
        cells = (f"{sum(outcomes[name])} of {len(outcomes[name])}" if outcomes[name] else "" for name in columns)
        print(f"| {kind} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

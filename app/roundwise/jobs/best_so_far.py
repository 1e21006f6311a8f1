"""Where a job stands after its latest step, in its owner's ids and units."""

from typing import Self

from pydantic import BaseModel

from roundwise.jobs.definition import Definition
from roundwise.jobs.plans import remarks
from roundwise.jobs.rules.use import RuleUse
from roundwise.jobs.validation import quoted
from roundwise.selection.certificate import Contradiction
from roundwise.selection.outcome import Ending, Result
from roundwise.selection.run import Run

_NOISE = (
    "Sets chosen for their promise score no better than blind ones, so the scores look like noise. "
    'If the same set would score differently a second time, add --noisy ("noisy": true).'
)
_FALLING = 'Nearly every added item lowers the score: if lower is better, add --minimize ("goal": "minimize").'
_RISING = 'Nearly every added item raises the score: if higher is better, drop --minimize ("goal": "maximize").'


class Best(BaseModel):
    """A set with its score, and what the answers prove about the best possible one."""

    items: list[str]
    value: float
    interval: tuple[float, float] | None = None
    """In a noisy job, a 95% interval for the value."""
    upper_bound: float | None = None
    """No k items score more, if the scores are monotone and submodular."""
    lower_bound: float | None = None
    """Stands in for `upper_bound` when minimizing."""
    proven_share: float | None = None
    """At least this share of the best possible gain over the empty set."""
    counterexample: str | None = None
    """Scores that show that returns do not diminish. That is common, and means only that there is no bound."""
    rule_use: list[RuleUse] = []
    """One for each of the job's rules, in their order."""

    @property
    def bound(self) -> float | None:
        return self.lower_bound if self.upper_bound is None else self.upper_bound


class BestSoFar(BaseModel):
    best: Best | None = None
    ending: Ending | None = None
    warnings: list[str] = []

    @classmethod
    def of(cls, definition: Definition, run: Run, result: Result | None) -> Self:
        warnings = remarks(definition)
        if hint := run.state.trend.hint:
            warnings.append(_NOISE if hint == "noise" else _RISING if definition.setup.minimize else _FALLING)
        if result and definition.setup.noisy and not result.choice.interval:
            warnings.append("The score rests on too few answers for an interval, and luck may have flattered it.")
        if result and result.ending is Ending.BUDGET:
            warnings.append(
                f"The budget ran out before {definition.setup.algorithm.name} could finish. "
                "The result is the best set that it had found."
            )
        return cls(best=_best(definition, run, result), ending=result and result.ending, warnings=warnings)


def _best(definition: Definition, run: Run, result: Result | None) -> Best | None:
    choice = result.choice if result else run.state.best_full or run.state.best
    if choice is None:
        return None
    best = Best(items=definition.names(choice.items), value=choice.value, interval=choice.interval)
    best.rule_use = definition.rule_use(choice.items)
    if contradiction := run.state.certificate.contradiction:
        best.counterexample = _worded(contradiction, definition, run)
    if (bound := run.bound) is not None:
        if (empty := definition.setup.empty_value) is not None:
            best.proven_share = 1.0 if bound in (choice.value, empty) else (choice.value - empty) / (bound - empty)
        best.lower_bound, best.upper_bound = (bound, None) if definition.setup.minimize else (None, bound)
    return best


def _worded(contradiction: Contradiction, definition: Definition, run: Run) -> str:
    sets = [definition.names(definition.setup.lift(scored.items).tolist()) for scored in contradiction.sets]
    scores = [run.problem.score_of(scored.value) for scored in contradiction.sets]
    example = _example(contradiction, sets, scores)
    if not all(sets):
        example += " The empty set's score is the job's empty_value, which may be what is wrong."
    return example


def _example(contradiction: Contradiction, sets: list[list[str]], scores: list[float]) -> str:
    if contradiction.kind == "upper-bound":
        return f"{_listed(sets[0])} scored {scores[0]:g}, beyond what its items' gains add up to."
    smaller = set(sets[0])
    added = _listed([item for item in sets[1] if item not in smaller])
    change = f"adding {added} to {_listed(sets[0])} took the score from {scores[0]:g} to {scores[1]:g}"
    if contradiction.kind == "monotonicity":
        return f"More items made a set worse: {change}."
    return (
        f"A return grew: {change}, "
        f"but adding the same to the larger {_listed(sets[2])} took it from {scores[2]:g} to {scores[3]:g}."
    )


def _listed(ids: list[str], most: int = 5) -> str:
    rest = f" and {len(ids) - most} more" if len(ids) > most else ""
    return f"{{{', '.join(map(quoted, ids[:most]))}{rest}}}" if ids else "the empty set"

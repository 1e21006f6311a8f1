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
        if contradiction := run.state.certificate.contradiction:
            warnings.append(_worded(contradiction, definition, run))
        if result and result.ending is Ending.BUDGET:
            warnings.append(
                f"The budget ran out before {definition.setup.algorithm.name} could finish. "
                "The result is the best set that it had found."
            )
        return cls(best=_best(definition, run, result), ending=result and result.ending, warnings=warnings)


def _best(definition: Definition, run: Run, result: Result | None) -> Best | None:
    choice = result.choice if result else run.state.best
    if choice is None:
        return None
    best = Best(items=definition.names(choice.items), value=choice.value, interval=choice.interval)
    best.rule_use = definition.rule_use(choice.items)
    if (bound := run.bound) is not None:
        empty = definition.setup.empty_score
        best.proven_share = 1.0 if bound in (choice.value, empty) else (choice.value - empty) / (bound - empty)
        best.lower_bound, best.upper_bound = (bound, None) if definition.setup.minimize else (None, bound)
    return best


def _worded(contradiction: Contradiction, definition: Definition, run: Run) -> str:
    sets = [definition.names(definition.setup.lift(scored.items).tolist()) for scored in contradiction.sets]
    scores = [run.problem.score_of(scored.value) for scored in contradiction.sets]
    example = _example(contradiction, sets, scores)
    if not all(sets):
        example += " The empty set's score is the job's empty_value, which may be what is wrong."
    return f"{example} The job goes on, but nothing can be proven about its result."


def _example(contradiction: Contradiction, sets: list[list[str]], scores: list[float]) -> str:
    if contradiction.kind == "upper-bound":
        return f"The scores contradict each other: {_listed(sets[0])} scored {scores[0]:g}, beyond what the rest allow."
    smaller = set(sets[0])
    added = _listed([item for item in sets[1] if item not in smaller])
    change = f"adding {added} to {_listed(sets[0])} took the score from {scores[0]:g} to {scores[1]:g}"
    if contradiction.kind == "monotonicity":
        return f"More items made a set worse: {change}."
    return (
        f"The scores lack diminishing returns: {change}, "
        f"but adding the same to the larger {_listed(sets[2])} took it from {scores[2]:g} to {scores[3]:g}."
    )


def _listed(ids: list[str], most: int = 5) -> str:
    rest = f" and {len(ids) - most} more" if len(ids) > most else ""
    return f"{{{', '.join(map(quoted, ids[:most]))}{rest}}}" if ids else "the empty set"

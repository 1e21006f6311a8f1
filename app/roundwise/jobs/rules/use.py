"""How much of each rule a set uses."""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, ConfigDict

from roundwise.jobs.rules.amounts import plain
from roundwise.jobs.rules.rows import AppliedRule
from roundwise.jobs.rules.wording import limits, listed, subject


class RuleUse(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    text: str
    """Such as "price 19.50 of 20"."""
    used: float
    """With `per`, the most for any one value."""
    min: float | None
    max: float | None
    per: dict[str, float] | None = None
    """With `per`, the use for each value that has any, the highest first."""


def use_of(applied: AppliedRule, items: Sequence[int]) -> RuleUse:
    rule, unit, sums = applied.rule, applied.unit, applied.rows.use(items)
    limit = f" of {plain(rule.max)}" if rule.min is None and rule.max is not None else f" ({limits(rule)})"
    label = subject(rule) if subject(rule) == rule.sum else f"{subject(rule)}:"
    used, per = unit.written(sums.max()) + limit, None
    if rule.per:
        groups = {str(applied.groups[row]): sums[row] for row in np.argsort(-sums, kind="stable") if sums[row]}
        per = {value: float(unit.amount(units)) for value, units in groups.items()}
        each = [f"{value} {unit.written(units)}" for value, units in groups.items()]
        used = f"{listed(each or ['0'])} ({limits(rule)} each)"
    return RuleUse(text=f"{label} {used}", used=float(unit.amount(sums.max())), min=rule.min, max=rule.max, per=per)

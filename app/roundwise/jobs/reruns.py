"""Running a job again: what may change, and the job that comes of it."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field, StrictBool

from oracle_adapters.fields import Strict
from roundwise.jobs.definition import Definition, require_subset
from roundwise.jobs.errors import Invalid
from roundwise.jobs.limits import MAX_ITEMS, MAX_KNOWN, MAX_RULES
from roundwise.jobs.rules.rule import RuleOrText
from roundwise.jobs.spec import Item, ItemOrId, Measurement
from roundwise.jobs.text_fields import ItemId, Label
from roundwise.jobs.validation import quoted, validated
from roundwise.selection.budget import Budget
from roundwise.selection.registry import AnyAlgorithm


class Rerun(Strict):
    """What is left out stays as it was."""

    name: Label | None = None
    k: int | None = Field(None, strict=True)
    min_k: int | None = Field(None, strict=True)
    rules: list[RuleOrText] | None = Field(None, max_length=MAX_RULES)
    """In place of all the earlier ones."""
    whole_sets: StrictBool | None = None
    budget: Budget | None = None
    """A round's size stays too, unless it is given."""
    algorithm: AnyAlgorithm | None = None
    seed: int | None = Field(None, strict=True)
    add: list[ItemOrId] = Field(default_factory=list, max_length=MAX_ITEMS, fail_fast=True)
    """New items, or withdrawn ones that can be had again."""
    drop: list[ItemId] = Field(default_factory=list, max_length=MAX_ITEMS, fail_fast=True)
    """Items to withdraw. The answers to sets that hold them still inform the new job."""
    known: list[Measurement] = Field(default_factory=list, max_length=MAX_KNOWN, fail_fast=True)
    """Measurements that were made outside the job."""


def options_of_rerun(earlier: Definition, items: Sequence[Item], changes: Mapping[str, Any]) -> dict[str, Any]:
    """With its items, but without its addresses."""
    changes, options = dict(changes), earlier.options
    stock = validated(Rerun, {name: changes.pop(name) for name in ("add", "drop") if name in changes})
    require_subset("drop", stock.drop, set(earlier.ids))
    returning = {item["id"] for item in stock.add}.intersection(options.withdrawn)
    if present := {item["id"] for item in stock.add}.intersection(earlier.ids) - returning:
        raise Invalid(f"add names {quoted(min(present))}, which is one of the items already.")
    withdrawn = [item for item in dict.fromkeys([*options.withdrawn, *stock.drop]) if item not in returning]
    if (budget := changes.get("budget")) is not None:
        given = budget.model_dump(exclude_unset=True) if isinstance(budget, Budget) else budget
        changes["budget"] = {"max_tasks_per_round": options.budget.max_tasks_per_round} | given
    added = [item for item in stock.add if item["id"] not in returning]
    return dict(options) | {"items": [*items, *added], "withdrawn": withdrawn} | changes

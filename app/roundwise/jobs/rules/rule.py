"""A rule as a job's owner gives it."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from oracle_adapters.fields import Strict
from roundwise.jobs.attributes import AttributeName, Attributes
from roundwise.jobs.limits import MAX_ITEMS, MAX_SCORE
from roundwise.jobs.rules import short_form
from roundwise.jobs.text_fields import ItemId

_Bound = Annotated[float, Field(strict=True, ge=-MAX_SCORE, le=MAX_SCORE)]


class Rule(Strict):
    """Counts the chosen items, or adds up one of their attributes, and holds that between `min` and `max`."""

    sum: AttributeName | None = None
    """The attribute to add up. Without one, the items are counted."""
    where: Annotated[Attributes, Field(min_length=1)] | None = None
    """Only the items that have all these values."""
    items: Annotated[list[ItemId], Field(min_length=1, max_length=MAX_ITEMS, fail_fast=True)] | None = None
    """Only these items."""
    per: AttributeName | None = None
    """Repeats the rule for each value of this attribute."""
    min: _Bound | None = None
    max: _Bound | None = None

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("needs a min or a max")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"has a min of {self.min:g}, which is more than its max, {self.max:g}")
        return self

    @model_serializer(mode="wrap")
    def _as_given(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # a type would replace the schema
        return {name: value for name, value in serialize(self).items() if value is not None}


def _from_text(rule: Any) -> Any:
    return short_form.parse(rule) if isinstance(rule, str) else rule


RuleOrText = Annotated[Rule, BeforeValidator(_from_text, json_schema_input_type=str | Rule)]

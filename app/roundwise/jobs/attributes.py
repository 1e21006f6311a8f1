"""The numbers and words that describe an item, and that rules speak of."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from roundwise.jobs.limits import MAX_ATTRIBUTE_LENGTH, MAX_ATTRIBUTE_NAME_LENGTH, MAX_ATTRIBUTES, MAX_SCORE
from roundwise.jobs.text_fields import ONE_LINE, storable

Value = bool | int | float | str


def _checked(value: Any) -> Value:
    """By hand, since a union would complain once for each of its types."""
    if isinstance(value, str):
        if value != storable(value, MAX_ATTRIBUTE_LENGTH):
            raise ValueError(f"must be valid text of at most {MAX_ATTRIBUTE_LENGTH} characters")
        return value
    if not isinstance(value, int | float) or not abs(value) <= MAX_SCORE:
        raise ValueError("must be a finite number, a word, true or false")
    return value


AttributeName = Annotated[str, Field(min_length=1, max_length=MAX_ATTRIBUTE_NAME_LENGTH, pattern=ONE_LINE)]
AttributeValue = Annotated[Value, PlainValidator(_checked, json_schema_input_type=Value)]
Attributes = Annotated[dict[AttributeName, AttributeValue], Field(max_length=MAX_ATTRIBUTES)]

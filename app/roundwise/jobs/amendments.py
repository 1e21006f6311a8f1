"""What an operator can change in a job's inputs after the fact: an answer, and which items are still to be had."""

from typing import Any

from pydantic import Field, StrictBool

from oracle_adapters.fields import Strict
from oracle_adapters.protocol import Answer
from roundwise.jobs.answers import invalid_answer_reason
from roundwise.jobs.errors import Invalid
from roundwise.jobs.limits import MAX_ITEMS
from roundwise.jobs.spec import JobOptions
from roundwise.jobs.text_fields import ItemId, Label

VOID = "void"
"""Stored as the failure of a voided answer, which is withdrawn too."""


class AnswerCorrection(Strict):
    """Give one of `value`, `failed` and `void`."""

    task_id: ItemId
    value: Any = Field(None, json_schema_extra={"type": "number"})
    failed: Label | None = None
    """Why the set could not be scored. Unless the job is noisy, it is not asked again and is never the result."""
    void: StrictBool = False
    """The answer says nothing of the set, which may be asked again."""
    reason: Label | None = None

    def outcome(self, options: JobOptions) -> tuple[float | None, str | None]:
        """The value and the failure to store."""
        if (self.value is not None) + bool(self.failed) + self.void != 1:
            raise Invalid("A correction needs exactly one of value, failed and void.")
        if self.value is None:
            return None, self.failed or VOID
        if fault := invalid_answer_reason(Answer(self.task_id, self.value), options.scale):
            raise Invalid(f"{fault}.")
        return float(self.value), None


class Withdrawal(Strict):
    items: list[ItemId] = Field(min_length=1, max_length=MAX_ITEMS, fail_fast=True)
    reason: Label | None = None

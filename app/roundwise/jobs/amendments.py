"""What an operator can change in a job's inputs after the fact: an answer, and which items are still to be had."""

from typing import Any

from pydantic import Field, StrictBool

from oracle_adapters.fields import Strict
from oracle_adapters.protocol import Answer
from oracle_adapters.sets import Task
from roundwise.jobs.answers import ANSWER_FIELDS
from roundwise.jobs.asks import BadAnswer, stored_value
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import Invalid
from roundwise.jobs.limits import MAX_ITEMS
from roundwise.jobs.text_fields import ItemId, Label
from roundwise.selection.asks import MOST_SHOWN

VOID = "void"
"""Stored as the failure of a voided answer, which is withdrawn too."""


class AnswerCorrection(Strict):
    """Give one of `value`, `failed` and `void`. Where tasks compare or pick, `best` or `picked` stands for `value`."""

    task_id: ItemId
    value: Any = Field(None, json_schema_extra={"type": "number"})
    best: Any = Field(None, json_schema_extra={"enum": [0, 1, None]})
    picked: list[ItemId] | None = Field(None, max_length=MOST_SHOWN)
    failed: Label | None = None
    """Why the set could not be scored. Unless the job is noisy, it is not asked again and is never the result."""
    void: StrictBool = False
    """The answer says nothing of the set, which may be asked again."""
    reason: Label | None = None

    def outcome(self, definition: Definition, task: Task | None) -> tuple[float | None, str | None]:
        """The value and the failure to store."""
        field = ANSWER_FIELDS[definition.options.ask.kind]
        has_answer = field in self.model_fields_set if field == "best" else getattr(self, field) is not None
        if has_answer + bool(self.failed) + self.void != 1:
            raise Invalid(f"A correction needs exactly one of {field}, failed and void.")
        if not has_answer:
            return None, self.failed or VOID
        answer = Answer(self.task_id, self.value, best=self.best, picked=self.picked)
        try:
            return stored_value(answer, definition.options, task, definition.ids), None
        except BadAnswer as fault:
            raise Invalid(f"{fault}.") from fault


class Withdrawal(Strict):
    items: list[ItemId] = Field(min_length=1, max_length=MAX_ITEMS, fail_fast=True)
    reason: Label | None = None

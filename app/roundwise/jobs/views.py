"""What the API and the pages show of a job."""

from datetime import datetime
from enum import StrEnum
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from roundwise.jobs.best_so_far import Best
from roundwise.jobs.spec import JobOptions
from roundwise.jobs.status import Status
from roundwise.selection.outcome import Ending

Entry = TypeVar("Entry")


class View(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Page(BaseModel, Generic[Entry]):
    entries: list[Entry]
    next: int | None = Field(description="The `after` of the next page, if there is one.")


class JobResult(Best):
    ending: Ending


class FailureCount(View):
    reason: str
    tasks: int


class JobView(JobOptions):
    id: str
    status: Status
    attention: str | None
    """Why the job needs its operator, if it does."""
    item_count: int
    oracle: dict[str, Any]
    """Without secrets or a simulator's data."""
    notify: dict[str, Any] | None
    rounds: int
    tasks: int
    open_tasks: int
    known_answers: int = 0
    """Earlier measurements and reused answers. They are no tasks, and cost nothing."""
    failed_tasks: int = 0
    """Those whose answer was that the set cannot be scored."""
    failures: list[FailureCount] = Field(default_factory=list)
    """The first ten different reasons, the commonest first."""
    cost: float | None
    usage: dict[str, int]
    """What the oracle reports having used, such as a language model's tokens."""
    warnings: list[str]
    best: Best | None
    """The best set so far. It may have fewer than k items."""
    result: JobResult | None
    created_at: datetime
    ended_at: datetime | None


class CreatedJob(JobView):
    worker_token: str | None
    """For a queue: leases and answers this job's tasks, and nothing else. It is shown only this once."""


class Closing(StrEnum):
    """How a round ended."""

    ANSWERED = "answered"
    OPERATOR = "operator"
    RULE = "rule"
    HANDED_ON = "handed-on"
    """Nobody at hand could do the tasks that were left. They cost nothing, and later rounds have the more."""
    JOB_ENDED = "job-ended"


class RoundView(View):
    number: int
    purpose: str
    tasks: int
    answered: int
    open_tasks: int
    withdrawn: int
    """Tasks that the round went on without."""
    opened_at: datetime
    closed_at: datetime | None
    closing: Closing | None
    best_value: float | None
    """The best score known once this round was answered."""
    bound: float | None


TaskStatus = Literal["open", "leased", "answered", "failed", "withdrawn"]


class TaskView(View):
    id: str
    round: int
    items: list[str]
    """In a comparison, those of either set."""
    sets: list[list[str]] | None = None
    """The two to compare."""
    status: TaskStatus
    best: int | None = None
    """Which of `sets` was preferred. Null in an answered task stands for "cannot say"."""
    picked: list[str] | None = None
    value: float | None
    """A withdrawn task can have a value: it came late or from a blocked worker, and was not used."""
    failed: str | None = None
    """Why the set could not be scored."""
    worker: str | None
    leased_at: datetime | None
    answered_at: datetime | None


class DeliveryStatus(StrEnum):
    PENDING = "pending"
    RETRYING = "retrying"
    ACCEPTED = "accepted"
    """The oracle has the tasks."""
    FAILED = "failed"
    DONE = "done"


class DeliveryView(View):
    number: int
    round: int
    tasks: int
    status: DeliveryStatus
    attempts: int
    error: str | None
    """The latest, even if a later attempt went well."""
    attempted_at: datetime | None
    due_at: datetime | None
    """When it is next sent, if tasks are still open then."""


class EventView(View):
    """Something that happened to a job, and how telling its owner went."""

    number: int
    type: str
    detail: str | None
    change: dict[str, Any] | None = None
    """What the operator changed, with the `reason`: a task's `old` and `new` answer, some `items`, or a `worker`."""
    at: datetime
    attempts: int
    error: str | None
    due_at: datetime | None
    notified_at: datetime | None

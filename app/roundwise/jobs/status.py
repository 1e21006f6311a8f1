"""A job's statuses, and what may happen to it in each.

Only a running job hands out tasks and advances. Every job takes answers, whatever its status: they were paid for.
"""

from enum import StrEnum

from roundwise.jobs.errors import Conflict


class Status(StrEnum):
    RUNNING = "running"
    PAUSED = "paused"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def has_ended(self) -> bool:
        return self not in (Status.RUNNING, Status.PAUSED)


class Action(StrEnum):
    PAUSE = "pause"
    RESUME = "resume"
    FINISH = "finish"
    CANCEL = "cancel"


TRANSITIONS: dict[Action, dict[Status, Status]] = {
    Action.PAUSE: {Status.RUNNING: Status.PAUSED, Status.PAUSED: Status.PAUSED},
    Action.RESUME: {Status.PAUSED: Status.RUNNING, Status.RUNNING: Status.RUNNING},
    Action.FINISH: {Status.RUNNING: Status.RUNNING, Status.PAUSED: Status.RUNNING, Status.SUCCEEDED: Status.SUCCEEDED},
    Action.CANCEL: dict.fromkeys((Status.RUNNING, Status.PAUSED, Status.CANCELLED), Status.CANCELLED),
}
"""An action that is already in effect is no error, so a request can be repeated."""


def status_after(action: Action, status: Status) -> Status:
    if status not in TRANSITIONS[action]:
        raise Conflict(f"Cannot {action} a job whose status is {status}.")
    return TRANSITIONS[action][status]

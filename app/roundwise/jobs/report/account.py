"""How a job ended, and what it asked, was told and paid, in sentences."""

from collections.abc import Iterator

import numpy as np

from roundwise.jobs.views import JobView
from roundwise.jobs.wording import counted, money
from roundwise.selection.history import History
from roundwise.selection.outcome import Ending

_ENDINGS = {
    Ending.COMPLETE: "The job ran to its end.",
    Ending.PROVEN: "The job stopped once its answers left nothing to gain.",
    Ending.BUDGET: "The job stopped at the end of its budget.",
    Ending.FINISHED_EARLY: "The job was finished early.",
}
_WITHOUT_A_RESULT = {
    "running": "The job is still running, so all of this can change.",
    "paused": "The job is paused, so all of this can change.",
    "failed": "The job failed, and has no result.",
    "cancelled": "The job was cancelled, and has no result.",
}
_REASONS = 3


def account(job: JobView, history: History) -> Iterator[str]:
    """It names no worker, since the report may be shared."""
    yield _ENDINGS[job.result.ending] if job.result else _WITHOUT_A_RESULT[job.status]
    if job.question:
        yield f"The question was: “{job.question}”"
    paid = [part for part in history if part.round]
    used = sum(int(np.isfinite(part.scores).sum()) for part in paid)
    failed = sum(len(part.scores) for part in paid) - used
    workers = {name for part in paid for name in part.workers if name}
    counts = {"could not be answered": failed, "still open": job.open_tasks}
    counts["unanswered or set aside"] = max(job.tasks - used - failed - job.open_tasks, 0)
    outcomes = [f"{used:,} answered" + (f" by {counted(len(workers), 'worker')}" if workers else "")]
    outcomes += [f"{count:,} {outcome}" for outcome, count in counts.items() if count]
    yield f"It set {counted(job.tasks, 'task')} in {counted(job.rounds, 'round')}: {', '.join(outcomes)}."
    if failed and job.failures:
        reasons = "; ".join(f"{each.reason} ({each.tasks:,})" for each in job.failures[:_REASONS])
        yield f"Tasks failed for these reasons{', among others' * (len(job.failures) > _REASONS)}: {reasons}."
    if known := sum(len(part.scores) for part in history if not part.round):
        yield f"It also drew on {counted(known, 'earlier answer')}, which cost nothing."
    if job.cost is not None:
        yield f"It cost {money(job.cost)}, at {money(job.cost_per_task)} a task."
    if job.usage:
        used_up = ", ".join(f"{amount:,} {name.replace('_', ' ')}" for name, amount in job.usage.items())
        yield f"The oracle used {used_up}."

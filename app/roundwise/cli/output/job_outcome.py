"""What came of a job, in words and as an exit code."""

import math

from roundwise.cli.output.progress_bars import score
from roundwise.cli.output.terminal import Json, counted, print_ids, print_json, say
from roundwise.exit_codes import Exit, Stop

STATES = {
    "running": "is running",
    "paused": "is paused",
    "succeeded": "has succeeded",
    "failed": "has failed",
    "cancelled": "was cancelled",
}


def conclude(job: Json, *, as_json: bool) -> None:
    """For a job that has stopped running: prints the chosen ids, or the whole job."""
    if as_json:
        print_json(job)
    require_result(job)
    say(f"{effort(job)} {worth(job['result'])}")
    warn(job)
    if not as_json:
        print_ids(job["result"]["items"])


def warn(job: Json) -> None:
    for warning in job["warnings"]:
        say(f"Warning: {warning}", style="yellow")


def require_result(job: Json) -> None:
    if job["status"] != "succeeded":
        code = Exit.PAUSED if job["status"] == "paused" else Exit.NO_RESULT
        raise Stop(code, f"Job {job['id']} {STATES[job['status']]}. {job['attention'] or ''}".rstrip())


def effort(job: Json) -> str:
    chosen = f"Chose {job['k']:,} of {counted(job['item_count'], 'item')}"
    return f"{chosen} in {counted(job['rounds'], 'round')} and {counted(job['tasks'], 'task')}."


def worth(best: Json) -> str:
    sentence = f"The score is {score(best['value'])}"
    if interval := best["interval"]:
        sentence += f" (95% interval {score(interval[0])} to {score(interval[1])})"
    if best["proven_share"] is not None:
        sentence += f", proven to reach {proven_share(best)} of the best possible if returns diminish"
    return f"{sentence}."


def proven_share(best: Json) -> str:
    """Rounded down, so that it stays proven."""
    return f"{math.floor(round(best['proven_share'] * 1000, 6)) / 1000:.1%}"

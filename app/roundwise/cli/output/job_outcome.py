"""What came of a job, in words and as an exit code."""

from roundwise.cli.output.terminal import Json, print_ids, print_json, say, warn
from roundwise.exit_codes import Exit, Stop
from roundwise.library.wording import effort, standing, worth


def conclude(job: Json, *, as_json: bool) -> None:
    """For a job that has stopped running: prints the chosen ids, or the whole job."""
    if as_json:
        print_json(job)
    require_result(job)
    say(f"{effort(job)} {worth(job['result'])}")
    for use in job["result"].get("rule_use", []):
        say(f"  {use['text']}")
    print_warnings(job)
    if not as_json:
        print_ids(job["result"]["items"])


def print_warnings(job: Json) -> None:
    for warning in job["warnings"]:
        warn(f"Warning: {warning}")


def require_result(job: Json) -> None:
    if job["status"] != "succeeded":
        code = Exit.PAUSED if job["status"] == "paused" else Exit.NO_RESULT
        raise Stop(code, standing(job))

"""What came of a job, in words and as an exit code."""

import typer

from roundwise.cli.output.terminal import Json, plain, print_ids, print_json, say, warn
from roundwise.exit_codes import Exit, Stop
from roundwise.library.wording import effort, standing, worth


def conclude(job: Json, *, as_json: bool) -> None:
    """For a job that has stopped running: prints the chosen ids, or the whole job."""
    if as_json:
        print_json(job)
    require_result(job)
    say(f"{effort(job)} {worth(job['result'], job)}")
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


def print_created(job: Json, server: str, as_json: bool) -> None:
    if as_json:
        print_json(job)
        return
    typer.echo(plain(job["id"]))
    say(f"The job's page is {server}/jobs/{job['id']}")
    if job["worker_token"]:
        say(f"Its worker token, shown only this once, is {job['worker_token']}")
    print_warnings(job)

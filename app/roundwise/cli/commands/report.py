"""`roundwise jobs report`, and the report of `roundwise run`."""

from pathlib import Path
from typing import Annotated

import typer

from roundwise.cli.async_command import command
from roundwise.cli.options.job_options import AsJson
from roundwise.cli.options.server_options import JobId, Server, connect
from roundwise.cli.output.terminal import Json, plain, print_json, say, warn
from roundwise.exit_codes import Exit, Stop
from roundwise.library.remote_job import RemoteJob
from roundwise.library.rest_api import DEFAULT_SERVER


@command
async def report(
    job_id: JobId,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write it as a printable HTML file.")] = None,
    share: Annotated[bool, typer.Option("--share", help="Print a new read-only link to it.")] = False,
    revoke: Annotated[bool, typer.Option("--revoke", help="Revoke all the links made so far.")] = False,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """Explain the best set: what each item adds, the runners-up, and whether more rounds would help."""
    async with connect(server) as api:
        path = f"{RemoteJob(api, job_id).path}/report"
        if revoke:
            await api.delete(f"{path}/links")
            say("No earlier link to the report works any more.")
        if share:
            _print_link(await api.post(f"{path}/links"), as_json)
        if output:
            save(await api.get(path), output)
        if not (revoke or share or output):
            (print_json if as_json else _print)(await api.get(path))


def save(reply: Json, target: Path) -> None:
    from roundwise.files.report_page import report_page
    from roundwise.jobs.report.view import Report

    try:
        target.write_text(report_page(Report.model_validate(reply)), "utf-8")
    except OSError as error:
        raise Stop(Exit.ERROR, f"Cannot write {target}: {error.strerror}.") from error
    say(f"The report is in {target}.")


def _print(reply: Json) -> None:
    from roundwise.files.report_page import report_lines
    from roundwise.jobs.report.view import Report

    typer.echo("\n".join(map(plain, report_lines(Report.model_validate(reply)))))


def _print_link(link: Json, as_json: bool) -> None:
    if as_json:
        print_json(link)
        return
    typer.echo(plain(link["url"]))
    if link["warning"]:
        warn(link["warning"])

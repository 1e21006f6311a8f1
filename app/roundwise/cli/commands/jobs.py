"""`roundwise jobs`: a server's jobs, over its REST API."""

import sys
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import quote

import typer

from roundwise.cli.async_command import command
from roundwise.cli.commands import experiments
from roundwise.cli.commands.report import report
from roundwise.cli.options.job_options import AsJson, ItemsFile, JobFlags, Secret, Url, job_for_server, oracle_settings
from roundwise.cli.options.server_options import JobId, Server, connect
from roundwise.cli.output import job_outcome, tables
from roundwise.cli.output.progress_bars import follow
from roundwise.cli.output.terminal import plain, print_json, say, stdout
from roundwise.exit_codes import Exit, Stop
from roundwise.jobs.status import Action, Status
from roundwise.library.remote_job import RemoteJob
from roundwise.library.rest_api import DEFAULT_SERVER
from roundwise.library.wording import STATES

jobs = typer.Typer(help="Create, watch, steer and export a server's jobs.", no_args_is_help=True, add_completion=False)

_POLL_SECONDS = 0.5
_WATCH_PATIENCE_SECONDS = 300
_FORMATS = {"result": ["csv", "json"], "answers": ["csv", "json"], "sheet": ["csv", "xlsx"], "plate-map": ["html"]}
_ACTIONS = {
    Action.PAUSE: "Hand out no more tasks. Answers are still taken.",
    Action.RESUME: "Go on with a paused job.",
    Action.FINISH: "End with the best k items so far.",
    Action.CANCEL: "End without a result. The answers are kept.",
}


@jobs.command()
@command
async def create(
    file: ItemsFile,
    flags: JobFlags,
    url: Url = None,
    secret: Secret = None,
    idempotency_key: Annotated[str | None, typer.Option(help="A repeat of this key gives the first job.")] = None,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """Create a job, and print its id. The file holds its items, or the whole job as JSON. By default it has a queue."""
    if url and not secret:
        raise Stop(Exit.BAD_INPUT, "--url needs --secret, such as whsec_$(openssl rand -base64 32).")
    fields = job_for_server(file, flags)
    if url:
        fields["oracle"] = oracle_settings(fields, "http") | {"url": url, "secret": secret}
    headers = {"idempotency-key": quote(idempotency_key, errors="replace")} if idempotency_key else {}
    async with connect(server) as api:
        job = await api.post("/jobs", fields, headers)
    job_outcome.print_created(job, api.server, as_json)


@jobs.command("list")
@command
async def list_jobs(
    status: Annotated[Status | None, typer.Option(help="Only the jobs with this status.")] = None,
    attention: Annotated[bool, typer.Option("--attention", help="Only the jobs that need their operator.")] = False,
    search: Annotated[str, typer.Option(help="Part of a name, or an id.")] = "",
    limit: Annotated[int, typer.Option(min=1, help="The most jobs to list.")] = 50,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """List the jobs, the newest first."""
    async with connect(server) as api:
        found = await api.entries("/jobs", most=limit, status=status, attention=attention, search=plain(search))
    if as_json:
        print_json(found)
    elif found:
        stdout.print(tables.of_jobs(found))
    else:
        say("No jobs.")


@jobs.command()
@command
async def show(job_id: JobId, server: Server = DEFAULT_SERVER, as_json: AsJson = False) -> None:
    """Show where a job stands, and its best set."""
    async with connect(server) as api:
        job = await RemoteJob(api, job_id).view()
    if as_json:
        print_json(job)
    else:
        stdout.print(tables.of_job(job))


@jobs.command()
@command
async def watch(
    job_id: JobId,
    past_pauses: Annotated[bool, typer.Option("--past-pauses", help="Keep waiting if the job is paused.")] = False,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """Follow a job's rounds until it stops, then print the chosen ids. Exits with 0 only if it succeeded."""
    async with connect(server) as api:
        job = RemoteJob(api, job_id)
        await job.view()  # a wrong address fails at once; only a server that goes away is waited for
        api.patience = _WATCH_PATIENCE_SECONDS
        job_outcome.conclude(await follow(job, _POLL_SECONDS, past_pauses=past_pauses), as_json=as_json)


@jobs.command()
@command
async def export(
    job_id: JobId,
    what: Annotated[
        Literal["result", "answers", "sheet", "plate-map"],
        typer.Argument(help="The chosen items, every answer, the open tasks to fill in, or their plates to print."),
    ] = "result",
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A file, in place of standard output.")] = None,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """Write a job's result, answers or sheet: as CSV, unless --json or the file's ending says JSON or xlsx."""
    wanted, formats = "json" if as_json else output and output.suffix[1:].lower(), _FORMATS[what]
    suffix = wanted if wanted in formats else formats[0]
    async with connect(server) as api, api.download(f"{RemoteJob(api, job_id).path}/{what}.{suffix}") as chunks:
        await (_save(chunks, output) if output else _print(chunks))


async def _save(chunks: AsyncIterator[bytes], target: Path) -> None:
    """Under another name until it is whole. A device or a pipe is written directly."""
    is_special = target.exists() and not target.is_file()
    partial = target if is_special else target.with_name(f"{target.name}.partial")
    try:
        with partial.open("wb") as file:
            async for chunk in chunks:
                file.write(chunk)
        if not is_special:
            partial.replace(target)
    except OSError as error:
        raise Stop(Exit.ERROR, f"Cannot write {target}: {error.strerror}.") from error


async def _print(chunks: AsyncIterator[bytes]) -> None:
    if sys.stdout.isatty():
        text = b"".join([chunk async for chunk in chunks]).decode("utf-8-sig", errors="replace")
        typer.echo("\n".join(map(plain, text.splitlines())))
    else:
        async for chunk in chunks:
            sys.stdout.buffer.write(chunk)


def _add_action(action: Action, summary: str) -> None:
    @jobs.command(action, help=summary)
    @command
    async def act(job_id: JobId, server: Server = DEFAULT_SERVER, as_json: AsJson = False) -> None:
        async with connect(server) as api:
            job = await RemoteJob(api, job_id).act(action)
        if as_json:
            print_json(job)
        elif action is Action.FINISH and job["status"] == "running":
            say(f"Job {job['id']} is finishing.")
        else:
            say(f"Job {job['id']} {STATES[job['status']]}.")


jobs.command()(report)
for _action, _summary in _ACTIONS.items():
    _add_action(_action, _summary)
for _command in experiments.COMMANDS:
    jobs.command(rich_help_panel="Experiments")(_command)

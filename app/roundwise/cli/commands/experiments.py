"""The subcommands of `roundwise jobs` for a job whose rounds take days: sheets, corrections and withdrawals."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from roundwise.cli.async_command import command
from roundwise.cli.options.job_options import AsJson, given, named_values, read_file
from roundwise.cli.options.server_options import JobId, Server, connect
from roundwise.cli.output import job_outcome, tables
from roundwise.cli.output.terminal import Json, counted, plain, print_json, say, stdout
from roundwise.exit_codes import Exit, Stop
from roundwise.library.remote_job import RemoteJob
from roundwise.library.rest_api import DEFAULT_SERVER

Reason = Annotated[str | None, typer.Option(help="Why, for the job's history.")]


@command
async def upload(
    job_id: JobId,
    file: Annotated[Path, typer.Argument(help="A filled-in sheet, or a plate reader's file.")],
    plate: Annotated[str | None, typer.Option(help="For a plate reader's file: the label on the plate's map.")] = None,
    worker: Annotated[str | None, typer.Option(help="Who gave the scores in rows that name nobody.")] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="How to read it, such as score_column=OD600.")
    ] = None,
    preview: Annotated[bool, typer.Option("--preview", help="Say what would happen, and store nothing.")] = False,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """Store a sheet's good scores, and name its bad rows. It is safe to repeat."""
    query = named_values("--option", option) | given(plate=plate, worker=worker, preview=preview)
    async with connect(server) as api:
        receipt = await api.upload(f"{RemoteJob(api, job_id).path}/sheet", read_file(file), **query)
    if as_json:
        print_json(receipt)
    else:
        for line in [*receipt["notes"], *(f"Row {bad['row']}: {bad['reason']}." for bad in receipt["rejected"])]:
            say(line)
        stored = f"{'Would store' if preview else 'Stored'} {counted(receipt['accepted'], 'score')}"
        say(f"{stored}; {receipt['duplicate']:,} stored before, {receipt['blank']:,} left blank.")
    if receipt["rejected"]:
        raise Stop(Exit.BAD_INPUT, f"Left out: {len(receipt['rejected']):,}. Mend them and upload the file again.")


@command
async def correct(
    task_id: Annotated[str, typer.Argument(metavar="TASK_ID", help="As in the sheet, or the export of answers.")],
    value: Annotated[float | None, typer.Option(help="The right score.")] = None,
    best: Annotated[Literal["A", "B", "neither"] | None, typer.Option(help="The right verdict on two sets.")] = None,
    picked: Annotated[
        list[str] | None, typer.Option(metavar="ID", help='A right pick; "" for none. Repeatable.')
    ] = None,
    failed: Annotated[str | None, typer.Option(metavar="WHY", help="The set cannot be scored.")] = None,
    void: Annotated[bool, typer.Option("--void", help="Take the answer back. Its set may be asked again.")] = False,
    reason: Reason = None,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """Replace or void a stored answer, also in a job that has ended."""
    correction = given(task_id=task_id, value=value, failed=failed, void=void, reason=reason)
    if best:
        correction["best"] = {"A": 0, "B": 1}.get(best)
    if picked:
        correction["picked"] = [item for item in picked if item]
    async with connect(server) as api:
        _show(await api.post(f"{RemoteJob(api, task_id.partition('-')[0]).path}/corrections", correction), as_json)


@command
async def withdraw(
    job_id: JobId,
    items: Annotated[list[str], typer.Argument(metavar="ID...", help="The items' ids.")],
    reason: Reason = None,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """Keep items out of every later task, and out of the result."""
    async with connect(server) as api:
        _show(
            await api.post(f"{RemoteJob(api, job_id).path}/items/withdraw", given(items=items, reason=reason)), as_json
        )


@command
async def history(job_id: JobId, server: Server = DEFAULT_SERVER, as_json: AsJson = False) -> None:
    """List what was changed in a job and what happened to it, with when and why."""
    async with connect(server) as api:
        events = await api.entries(f"{RemoteJob(api, job_id).path}/events")
    if as_json:
        print_json(events)
        return
    for event in events:
        reason = (event["change"] or {}).get("reason")
        parts = [event["at"][:19].replace("T", " "), "UTC", event["type"], event["detail"], reason and f"Why: {reason}"]
        typer.echo(plain(" ".join(filter(None, parts))))


@command
async def again(
    job_id: JobId,
    k: Annotated[int | None, typer.Option("-k", help="How many items to choose.")] = None,
    min_k: Annotated[int | None, typer.Option(help="The fewest items, which makes -k the most.")] = None,
    rule: Annotated[list[str] | None, typer.Option(help="Rules in place of all the job's own. Repeatable.")] = None,
    rounds: Annotated[int | None, typer.Option(help="The most rounds to wait for.")] = None,
    max_tasks: Annotated[int | None, typer.Option(help="The most sets to score.")] = None,
    add: Annotated[list[str] | None, typer.Option(metavar="ID", help="A new item. Repeatable.")] = None,
    drop: Annotated[list[str] | None, typer.Option(metavar="ID", help="An item to withdraw. Repeatable.")] = None,
    name: Annotated[str | None, typer.Option(help="What the new job is called in lists.")] = None,
    server: Server = DEFAULT_SERVER,
    as_json: AsJson = False,
) -> None:
    """Create a job that starts from all of this one's answers, and print its id."""
    budget = given(max_rounds=rounds, max_tasks=max_tasks) or None
    async with connect(server) as api:
        changes = given(k=k, min_k=min_k, rules=rule or None, budget=budget, add=add, drop=drop, name=name)
        job_outcome.print_created(await api.post(f"{RemoteJob(api, job_id).path}/reruns", changes), api.server, as_json)


def _show(job: Json, as_json: bool) -> None:
    if as_json:
        print_json(job)
    else:
        stdout.print(tables.of_job(job))


COMMANDS = (upload, correct, withdraw, history, again)

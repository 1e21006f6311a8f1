"""`roundwise plan`."""

from rich.table import Table

from roundwise.cli.async_command import command
from roundwise.cli.options.job_options import AsJson, ItemsFile, JobFlags, described
from roundwise.cli.output import job_outcome
from roundwise.cli.output.terminal import Json, plain, print_json, stdout
from roundwise.cli.remote_job import DEFAULT_SERVER, Server, connect
from roundwise.exit_codes import Exit, Stop


@command
async def plan(file: ItemsFile, choices: JobFlags, server: Server = DEFAULT_SERVER, as_json: AsJson = False) -> None:
    """Show the most that a job can take, beside greedy. The file holds its items, or the whole job as JSON."""
    async with connect(server) as api:
        found = await api.post("/plans", described(file, choices))
    if as_json:
        print_json(found)
    else:
        stdout.print(_table(found))
        job_outcome.warn(found)
    if found["refusal"]:
        raise Stop(Exit.BAD_INPUT, found["refusal"])


def _table(found: Json) -> Table:
    table = Table("", box=None, pad_edge=False)
    table.add_column(f"{plain(found['algorithm'])}, at most", justify="right")
    table.add_column("greedy", justify="right")
    for figure, form in {"rounds": ",", "tasks": ",", "cost": ",.2f"}.items():
        if found[figure] is not None:
            table.add_row(figure.capitalize(), format(found[figure], form), format(found["greedy"][figure], form))
    return table

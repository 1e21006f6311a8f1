"""`roundwise plan`."""

from rich.table import Column, Table

from roundwise.cli.async_command import command
from roundwise.cli.options.job_options import AsJson, ItemsFile, JobFlags, job_for_server
from roundwise.cli.options.server_options import Server, connect
from roundwise.cli.output import job_outcome
from roundwise.cli.output.terminal import Json, plain, print_json, stdout
from roundwise.exit_codes import Exit, Stop
from roundwise.library.rest_api import DEFAULT_SERVER


@command
async def plan(file: ItemsFile, flags: JobFlags, server: Server = DEFAULT_SERVER, as_json: AsJson = False) -> None:
    """Show the most that a job can take, beside greedy. The file holds its items, or the whole job as JSON."""
    async with connect(server) as api:
        figures = await api.post("/plans", job_for_server(file, flags))
    if as_json:
        print_json(figures)
    else:
        stdout.print(_table(figures))
        job_outcome.print_warnings(figures)
    if figures["refusal"]:
        raise Stop(Exit.BAD_INPUT, figures["refusal"])


def _table(figures: Json) -> Table:
    columns = {f"{plain(figures['algorithm'])}, at most": figures}
    if not figures.get("noisy"):  # Greedy's figures are for exact scores.
        columns["greedy"] = figures["greedy"]
    table = Table("", *(Column(title, justify="right") for title in columns), box=None, pad_edge=False)
    for figure, form in {"rounds": ",", "tasks": ",", "cost": ",.2f"}.items():
        if figures[figure] is not None:
            table.add_row(figure.capitalize(), *(format(column[figure], form) for column in columns.values()))
    return table

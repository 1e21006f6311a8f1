"""`roundwise plan`."""

from rich.table import Table

from app.cli import outcome
from app.cli.commands import command
from app.cli.describing import AsJson, Choices, ItemsFile, described
from app.cli.exits import Exit, Stop
from app.cli.remote import DEFAULT_SERVER, Server, connect
from app.cli.terminal import Json, plain, print_json, stdout


@command
async def plan(file: ItemsFile, choices: Choices, server: Server = DEFAULT_SERVER, as_json: AsJson = False) -> None:
    """Show the most that a job can take, beside greedy. The file holds its items, or the whole job as JSON."""
    async with connect(server) as api:
        found = await api.post("/plans", described(file, choices))
    if as_json:
        print_json(found)
    else:
        stdout.print(_table(found))
        outcome.warn(found)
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

"""The `roundwise` command."""

import sys

import typer

from app.cli.backup import backup
from app.cli.serve import serve
from app.jobs.errors import CannotStart, RoundwiseError

cli = typer.Typer(
    help="Pick the best k of n items in a few rounds of questions to a slow, costly oracle.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command()(serve)
cli.command()(backup)


def main() -> None:
    try:
        cli()
    except (CannotStart, RoundwiseError) as error:
        sys.exit(f"Error: {error}")

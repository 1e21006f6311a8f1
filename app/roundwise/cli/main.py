"""The `roundwise` command. A subcommand's module is imported only when it is called, so start-up stays quick."""

import io
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from roundwise import __version__
from roundwise.cli.output.terminal import say
from roundwise.exit_codes import Exit, Stop
from roundwise.jobs.errors import CannotStart, RoundwiseError

_COMMANDS = {
    "demo": "Pick a summary of 1,797 handwritten digits, to see how a job goes.",
    "run": "Choose k items with your own function, command or endpoint. Needs no server.",
    "serve": "Serve the API and the pages, and advance the jobs.",
    "plan": "Show the most rounds, tasks and cost that a job can take.",
    "jobs": "Create, watch, steer and export a server's jobs.",
    "work": "Score a queue job's tasks with your own function or command.",
    "backup": "Copy the SQLite database, even while a server is using it.",
}
"""Each is the function, or the Typer group, of that name in the module of that name, which leaves the engine unimported
until the command runs."""
_FIRST_PANELS = (None, "The job", "Scoring")


class _Commands(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name, summary in _COMMANDS.items():
            self.add_command(TyperCommand(name, help=summary))  # a stand-in, for the list in --help

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if (name := args[0]) in _COMMANDS:
            found = getattr(import_module(f"roundwise.cli.commands.{name}"), name)
            if not isinstance(group := found, typer.Typer):
                group = typer.Typer(add_completion=False)
                group.command(name)(found)
            self.add_command(typer.main.get_command(group), name)
            _tidy_help(self.commands[name], ctx)
        return super().resolve_command(ctx, args)

    def parse_args(self, ctx: Any, args: list[str]) -> Any:
        _tidy_help(self, ctx)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (Stop, CannotStart, RoundwiseError) as error:
            say(f"Error: {error}")
            raise typer.Exit(_code_for(error)) from error


def _tidy_help(command: Any, ctx: Any) -> None:
    """Typer would list options as they are declared, and show "--json <bool>", as if a flag took a value."""
    command.params.sort(key=lambda parameter: getattr(parameter, "rich_help_panel", None) not in _FIRST_PANELS)
    for parameter in command.get_params(ctx):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
        elif parameter.multiple and not parameter.metavar:
            parameter.metavar = parameter.name.upper()
    for subcommand in getattr(command, "commands", {}).values():
        _tidy_help(subcommand, ctx)


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        typer.echo(f"roundwise {__version__}")
        raise typer.Exit


def _code_for(error: Exception) -> Exit:
    if isinstance(error, RoundwiseError):
        return Exit.for_status(error.status)
    return error.code if isinstance(error, Stop) else Exit.ERROR


cli = typer.Typer(cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@cli.callback()
def roundwise(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Pick the best k of n items in a few rounds of questions to a slow, costly oracle."""


def main() -> None:
    if sys.platform == "win32" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a pipe's code page cannot hold every id
    cli()

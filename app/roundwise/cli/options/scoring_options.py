"""How `run` and `work` are told what scores a set."""

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated

import typer

from roundwise.cli.output.terminal import say
from roundwise.exit_codes import Exit, Stop, missing_extra
from roundwise.scoring.command import CommandScorer
from roundwise.scoring.edit_watch import CodeEdited, WatchedScorer
from roundwise.scoring.function import in_processes
from roundwise.scoring.function_reference import FunctionReference
from roundwise.scoring.scorer import SetScorer
from roundwise.scoring.scoring_code import ScoringCode

option = partial(typer.Option, rich_help_panel="Scoring")


@dataclass(frozen=True)
class Scoring:
    python: Annotated[
        str | None, option(metavar="FILE.py:FUNCTION", help="Takes a list of item ids, and returns their score.")
    ] = None
    command: Annotated[
        str | None, option(help="A shell command that reads a JSON list of item ids, and prints their score.")
    ] = None
    dask: Annotated[str | None, option(metavar="ADDRESS", help="Run the function on this Dask cluster.")] = None
    jobs: Annotated[
        int | None, option("--jobs", "-j", min=1, help="Sets to score at once: 1, or a cluster's threads, by default.")
    ] = None
    timeout: Annotated[float | None, option(min=0.001, metavar="SECONDS", help="The longest that a set may take.")] = (
        None
    )
    retries: Annotated[int | None, option(min=0, help="How often to try a failing set again.")] = None

    def require_one(self, **others: str | None) -> None:
        """`others` are the command's further ways to score."""
        ways = {"python": self.python, "command": self.command} | others
        if sum(map(bool, ways.values())) != 1:
            *first, last = (f"--{name}" for name in ways)
            raise Stop(Exit.BAD_INPUT, f"Give exactly one of {', '.join(first)} and {last}.")
        if self.dask and not self.python:
            raise Stop(Exit.BAD_INPUT, "--dask needs --python.")

    @asynccontextmanager
    async def open(self, *, stops_on_edit: bool = False) -> AsyncIterator[SetScorer]:
        async with self._scorer() as scorer:
            yield WatchedScorer(scorer, self.code.open_to_edits, _stop if stops_on_edit else _warn)

    def _scorer(self) -> AbstractAsyncContextManager[SetScorer]:
        if self.command:
            return nullcontext(CommandScorer(self.command, self.jobs or 1, self.timeout))
        if not self.dask:
            return in_processes(self._function, self.jobs or 1, self.timeout)
        try:
            from roundwise.scoring.dask_cluster import on_cluster
        except ImportError as error:
            raise missing_extra("--dask", "dask") from error
        return on_cluster(self.dask, self._function, self.jobs, self.timeout, say)

    @cached_property
    def code(self) -> ScoringCode:
        return ScoringCode.of_command(self.command) if self.command else self._function.code

    @cached_property
    def _function(self) -> FunctionReference:
        return FunctionReference.named(self.python or "")


def _stop(edited: str) -> None:
    raise CodeEdited(edited)


def _warn(edited: str) -> None:
    say(f"{edited} has changed. From here on the job mixes the scores of two versions.", style="yellow")

"""A bar for each round, on standard error. Where that is no terminal, a line for each round as it ends."""

import asyncio
from typing import Protocol

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeRemainingColumn
from rich.text import Text

from roundwise.cli.output.terminal import Json, counted, plain, stderr
from roundwise.library.wording import score

_BAR_WIDTH = 20


class Watched(Protocol):
    """A job, in this process or on a server, as the API shows it."""

    async def view(self) -> Json: ...

    async def rounds(self, after: int) -> list[Json]: ...


async def follow(job: Watched, every: float, *, past_pauses: bool = False) -> Json:
    """Shows the job's rounds until it ends or pauses, and gives it as it then is."""
    with _Bars() as bars:
        while True:
            view = await job.view()
            bars.show(await job.rounds(after=bars.closed))
            if view["status"] != "running" and not (past_pauses and view["status"] == "paused"):
                return view
            bars.note(view["attention"] or ("The job is paused." if view["status"] == "paused" else None))
            await asyncio.sleep(every)


class _Bars(Progress):
    """Only the open round is redrawn. Those that have closed are printed above it, once."""

    def __init__(self) -> None:
        super().__init__(
            TextColumn("Round {task.fields[number]:<3}"),
            BarColumn(_BAR_WIDTH),
            MofNCompleteColumn(),
            TimeRemainingColumn(compact=True),
            TextColumn("{task.description}", style="dim", markup=False),
            console=stderr,
            transient=True,
            redirect_stdout=False,
            disable=not stderr.is_terminal,
        )
        self.closed = 0
        self._open: TaskID | None = None
        self._noted: str | None = None

    def show(self, rounds: list[Json]) -> None:
        for round_ in rounds:
            if self._open is None:
                self._open = self.add_task(plain(round_["purpose"]), number=round_["number"], total=round_["tasks"])
            self.update(self._open, total=round_["tasks"], completed=round_["tasks"] - round_["open_tasks"])
            if round_["closed_at"]:
                self.remove_task(self._open)
                self._open, self.closed = None, round_["number"]
                stderr.print(_closed(round_), soft_wrap=True)

    def note(self, sentence: str | None) -> None:
        if sentence and sentence != self._noted:
            stderr.print(plain(sentence), style="yellow", soft_wrap=True)
        self._noted = sentence


def _closed(round_: Json) -> Text:
    bar = "━" * (_BAR_WIDTH * round_["answered"] // round_["tasks"])
    best = "" if round_["best_value"] is None else f"best {score(round_['best_value'])}"
    return Text.assemble(
        f"Round {round_['number']:<3} ",
        (f"{bar:<{_BAR_WIDTH}} " if stderr.is_terminal else "", "bar.finished"),
        f"{counted(round_['answered'], 'task'):>12}  {best:<15}  ",
        (plain(round_["purpose"]), "dim"),
    )

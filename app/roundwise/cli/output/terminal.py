"""Results go to standard output and all else to standard error. Users' text stays text in both."""

import json
import re

import typer
from rich.console import Console

from roundwise.library.wording import Json as Json
from roundwise.library.wording import counted as counted

stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
"""What a terminal would obey rather than show: escapes, line breaks, and changes of the writing direction."""


def plain(text: str) -> str:
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def say(line: str = "", style: str | None = None) -> None:
    stderr.print(plain(line), style=style, soft_wrap=True)


def warn(line: str) -> None:
    say(line, style="yellow")


def print_ids(ids: list[str]) -> None:
    """A program that reads them gets them exactly."""
    typer.echo("\n".join(map(plain, ids) if stdout.file.isatty() else ids))


def print_json(document: object) -> None:
    typer.echo(json.dumps(document, indent=2))

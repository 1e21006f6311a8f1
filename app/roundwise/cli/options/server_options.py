"""How a command is told which server and job it is for."""

from contextlib import AbstractAsyncContextManager, aclosing
from typing import Annotated

import typer

from roundwise.cli.output.terminal import warn
from roundwise.library.rest_api import Api

Server = Annotated[
    str, typer.Option(envvar="ROUNDWISE_SERVER", metavar="URL", help="The server. Its token goes in ROUNDWISE_TOKEN.")
]
JobId = Annotated[str, typer.Argument(metavar="JOB_ID", help="The job's id.")]


def connect(server: str, patience: float = 0) -> AbstractAsyncContextManager[Api]:
    return aclosing(Api(server, patience=patience, say=warn))

"""`roundwise demo`."""

from typing import Annotated

import typer

from roundwise.cli.async_command import command
from roundwise.cli.commands.serve import Host, Port


@command
async def demo(
    serve: Annotated[bool, typer.Option("--serve", help="Go slowly, serve the pages to watch, and stay up.")] = False,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    delay: Annotated[
        float, typer.Option(min=0, max=3600, help="With --serve, the most seconds that the oracle takes for a round.")
    ] = 6,
) -> None:
    """Pick 50 of 1,797 handwritten digits so that every digit has a look-alike among them."""
    from roundwise.cli import demo_job

    await (demo_job.run_with_pages(host, port, delay) if serve else demo_job.run_at_full_speed())

"""`roundwise serve`."""

import gc
from typing import Annotated

import typer

from roundwise.platforms import run_async

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]


def serve(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Serve the API and the pages, and advance the jobs."""
    from roundwise.server import logs
    from roundwise.server.application import listen, serving
    from roundwise.server.start_up import completed, load_settings

    settings = load_settings()
    logs.configure(settings.log_format)
    listener = listen(host, port)
    settings, greeting = completed(settings, listener)

    async def run() -> None:
        async with serving(settings, listener) as (_, running):
            typer.echo(greeting, err=True)
            await running

    # A round makes millions of short-lived tuples. By default, the collector would go over them again and again.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
    run_async(run(), settings.database_url, is_server=True)

"""`roundwise backup`."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from roundwise.jobs.errors import CannotStart
from roundwise.platforms import create_private


def backup(target: Annotated[Path, typer.Argument(help="The new file.")]) -> None:
    """Copy the SQLite database, whole and consistent, even while a server is using it."""
    from roundwise.server.start_up import load_settings
    from roundwise.store.database.urls import driver_url

    url = driver_url(load_settings().database_url)
    if url.get_backend_name() != "sqlite":
        raise CannotStart("This copies SQLite databases. For PostgreSQL, use pg_dump.")
    source = Path(url.database or "")
    if not source.is_file():
        raise CannotStart(f"There is no database at {source}. Set ROUNDWISE_DATABASE_URL.")
    if target.exists():
        raise CannotStart(f"{target} exists already, and is left as it is.")
    # Under another name until it is whole, so that a broken copy cannot pass for a backup.
    partial = target.with_name(f"{target.name}.partial")
    try:
        partial.unlink(missing_ok=True)
        create_private(partial)
        with (
            closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)) as live,
            closing(sqlite3.connect(partial)) as copy,
        ):
            live.backup(copy)
        partial.replace(target)
    except (OSError, sqlite3.Error) as error:
        partial.unlink(missing_ok=True)
        raise CannotStart(f"Cannot copy {source} to {target}: {error}.") from error
    typer.echo(f"Copied {source} to {target} ({target.stat().st_size:,} bytes).", err=True)

"""Brings a database up to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, exc

from roundwise.jobs.errors import CannotStart, Unavailable
from roundwise.store.database.connections import Database

_PACKAGE = Path(__file__).parents[2]
_FOLDERS = (_PACKAGE / "migrations", _PACKAGE.parent.parent / "migrations")
"""Inside the package once it is installed; at the top of a clone."""


async def migrate(database: Database) -> None:
    """In one transaction, so a failure changes nothing."""
    try:
        async with database.write() as connection:
            await connection.run_sync(upgrade)
    except CommandError as error:
        raise CannotStart(f"The database was written by a later release of Roundwise: {error}.") from error
    except Unavailable as error:
        raise CannotStart(str(error)) from error
    except exc.DatabaseError as error:
        raise CannotStart(f"The database cannot be used: {error.orig}.") from error


def upgrade(connection: Connection, revision: str = "head") -> None:
    config = Config(attributes={"connection": connection})
    folder = next(folder for folder in _FOLDERS if folder.is_dir())
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    command.upgrade(config, revision)

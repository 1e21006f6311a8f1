"""Brings a database up to this release's schema."""

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, exc

from app.jobs.errors import CannotStart, Unavailable
from app.store.database import Database


async def migrate(database: Database) -> None:
    """In one transaction, so a failure changes nothing."""
    try:
        async with database.write() as connection:
            await connection.run_sync(_upgrade)
    except CommandError as error:
        raise CannotStart(f"The database was written by a later release of Roundwise: {error}.") from error
    except Unavailable as error:
        raise CannotStart(str(error)) from error
    except exc.DatabaseError as error:
        raise CannotStart(f"The database cannot be used: {error.orig}.") from error


def _upgrade(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "migrations:.")
    command.upgrade(config, "head")

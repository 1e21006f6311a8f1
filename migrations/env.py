"""Runs the migrations: on the server's connection, or for the `alembic` command on ROUNDWISE_DATABASE_URL."""

from alembic import context
from sqlalchemy import Connection, func, select, text

from roundwise.platforms import run_async
from roundwise.settings import Settings
from roundwise.store.database.connections import Database
from roundwise.store.database.tables import metadata

_LOCK = int.from_bytes(b"roundwis")


def run(connection: Connection) -> None:
    if connection.dialect.name == "postgresql":
        # Servers that start together take turns. On SQLite, the write transaction sees to that.
        connection.execute(text("SET LOCAL lock_timeout = 0"))
        connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
    context.configure(connection=connection, target_metadata=metadata, render_as_batch=True)
    context.run_migrations()


async def run_alone() -> None:
    database = Database(Settings().database_url)
    with database.exclusive():
        try:
            async with database.write() as connection:
                await connection.run_sync(run)
        finally:
            await database.close()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    run_async(run_alone(), Settings().database_url)

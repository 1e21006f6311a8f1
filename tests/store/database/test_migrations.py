import asyncio
import os
import subprocess
import sys
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, text

from roundwise.jobs.errors import CannotStart
from roundwise.store.database.connections import Database
from roundwise.store.database.migration import migrate
from roundwise.store.database.tables import metadata
from tests.harness.databases import directly, on_both

pytestmark = on_both


def migrated(url):
    async def start():
        database = Database(url)
        try:
            await migrate(database)
        finally:
            await database.close()

    asyncio.run(start())


def differences(url):
    with directly(url) as connection:
        return compare_metadata(MigrationContext.configure(connection), metadata)


def test_the_migrations_produce_the_models_schema(database_url):
    migrated(database_url)
    assert differences(database_url) == []


def test_the_alembic_command_does_the_same(sqlite_url):
    environment = os.environ | {"ROUNDWISE_DATABASE_URL": sqlite_url}
    root = Path(__file__).parents[3]
    subprocess.run([sys.executable, "-m", "alembic", "upgrade", "head"], cwd=root, env=environment, check=True)
    assert differences(sqlite_url) == []


def test_a_migration_that_fails_midway_changes_nothing(database_url):
    with directly(database_url) as connection:
        connection.execute(text("CREATE TABLE workers (somebody_elses INTEGER)"))
    with pytest.raises(CannotStart, match="workers"):
        migrated(database_url)
    with directly(database_url) as connection:
        assert inspect(connection).get_table_names() == ["workers"]


def test_a_database_from_a_later_release_is_refused(database_url):
    migrated(database_url)
    with directly(database_url) as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(CannotStart, match="later release"):
        migrated(database_url)

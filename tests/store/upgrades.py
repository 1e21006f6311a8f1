"""Upgrades from release 0.1: killing one, and reading every task as it is stored before and after."""

import asyncio
import signal
import subprocess
import sys

from sqlalchemy import text

from roundwise.store import jobs, tasks
from roundwise.store.database.connections import Database
from tests.harness.databases import directly

_PROGRAM = """
import asyncio, os, signal, sys
from sqlalchemy import Engine, event
from roundwise.store.database.connections import Database
from roundwise.store.database.migration import migrate

@event.listens_for(Engine, "after_cursor_execute")
def die(connection, cursor, statement, *_):
    if statement.strip().startswith(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)

asyncio.run(migrate(Database(sys.argv[1])))
"""
_PAGE = 10_000


def upgrade_until_killed(url, after):
    """Dies when it has run the first statement that starts like this."""
    assert subprocess.run([sys.executable, "-c", _PROGRAM, url, after]).returncode == -signal.SIGKILL


def tasks_before(url, job_id):
    query = text(
        "SELECT number, base, arg, withdrawn, worker, leased_at, answered_at, value, NULL, available_at, tasks.key "
        "FROM tasks JOIN jobs ON jobs.key = job WHERE id = :id ORDER BY number"
    )
    with directly(url) as connection:
        return [tuple(row) for row in connection.execute(query, {"id": job_id})]


def tasks_after(url, job_id):
    async def read():
        database, found = Database(url), []
        async with database.read() as connection:
            job = await jobs.get(connection, job_id)
            for start in range(1, job.tasks + 1, _PAGE):
                numbers = range(start, job.tasks + 1)[:_PAGE]
                rows, stored = await tasks.page(connection, job, numbers), await tasks.get(connection, job, numbers)
                found += [(*row, task.key) for row, task in zip(rows, stored, strict=True)]
        await database.close()
        return found

    return asyncio.run(read())

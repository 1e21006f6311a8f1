"""Upgrades from release 0.1: killing one, and reading every task as it is stored before and after."""

import asyncio
import signal

from sqlalchemy import Engine, event, text

from roundwise.store import jobs, tasks
from roundwise.store.database.connections import Database
from roundwise.store.database.migration import migrate
from tests.harness.databases import directly
from tests.harness.forks import Fork

_PAGE = 10_000


def upgrade_until_killed(url, after):
    """Dies when it has run the first statement that starts like this."""
    assert Fork(_upgrade_and_die, url, after).wait() == -signal.SIGKILL


def _upgrade_and_die(url, after):
    @event.listens_for(Engine, "after_cursor_execute")
    def die(connection, cursor, statement, *_):
        if statement.strip().startswith(after):
            signal.raise_signal(signal.SIGKILL)

    asyncio.run(migrate(Database(url)))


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

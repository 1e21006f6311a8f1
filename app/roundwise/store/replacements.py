"""Queries that withdraw a worker's answers, and ask their sets again."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.bulk import Columns, insert_many, update_many
from roundwise.store.database.connections import AnyRow
from roundwise.store.database.tables import tasks
from roundwise.store.jobs import Job
from roundwise.store.tasks import AS_SET, within


async def answered_by(connection: AsyncConnection, job: Job, worker: str, numbers: range) -> Sequence[AnyRow]:
    counting = (tasks.c.worker == worker, tasks.c.answered_at.is_not(None), tasks.c.withdrawn.is_(False))
    query = select(*AS_SET, tasks.c.key).where(within(job, numbers), *counting)
    return (await connection.execute(query.order_by(tasks.c.number))).all()


async def withdraw(connection: AsyncConnection, job: Job, rows: Sequence[AnyRow]) -> None:
    await update_many(connection, tasks, job.key, {"number": [row.number for row in rows]}, withdrawn=True)


async def ask_again(connection: AsyncConnection, job: Job, withdrawn: Sequence[AnyRow]) -> range:
    """Adds tasks with the same keys after the job's last, and gives their numbers."""
    numbers = range(job.tasks + 1, job.tasks + 1 + len(withdrawn))
    copied: Columns = {name: [getattr(row, name) for row in withdrawn] for name in ("base", "arg", "key")}
    await insert_many(connection, tasks, job.key, {"number": numbers, **copied}, available_at=0.0, withdrawn=False)
    return numbers

"""The query for items' labels, without their texts and images, which can be a thousand times the size."""

from collections.abc import Iterable

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.sets import Task
from roundwise.store.database.bulk import select_many
from roundwise.store.database.tables import items
from roundwise.store.jobs import Job


async def in_tasks(connection: AsyncConnection, job: Job, tasks: Iterable[Task]) -> dict[int, str]:
    """By position. An item without a label has its id for one."""
    positions = {position for task in tasks for position in task.members()}
    query = select(items.c.position, func.coalesce(func.nullif(items.c.label, ""), items.c.id))
    return {row[0]: row[1] for row in await select_many(connection, query, job.key, items.c.position, list(positions))}

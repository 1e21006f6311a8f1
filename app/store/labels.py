"""The query for items' labels, without their texts and images, which can be a thousand times the size."""

from collections.abc import Iterable

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from app.store.bulk import select_many
from app.store.jobs import Job
from app.store.tables import items
from oracle_adapters.sets import Task


async def in_tasks(connection: AsyncConnection, job: Job, tasks: Iterable[Task]) -> dict[int, str]:
    """By position. An item without a label has its id for one."""
    positions = {position for task in tasks for position in task.members()}
    query = select(items.c.position, func.coalesce(func.nullif(items.c.label, ""), items.c.id))
    return {row[0]: row[1] for row in await select_many(connection, query, job.key, items.c.position, list(positions))}

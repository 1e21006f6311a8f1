"""Queries on items. Each reads only what it needs: texts and images can be a thousand times the size of the rest."""

import json
from collections.abc import Iterable, Sequence

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from oracle_adapters.protocol import Card
from oracle_adapters.sets import Task
from roundwise.jobs.attributes import Attributes
from roundwise.jobs.spec import Item
from roundwise.store.database.bulk import insert_many, select_many
from roundwise.store.database.tables import items
from roundwise.store.jobs import Job

_CARD = (items.c.id, items.c.label, items.c.text, items.c.image_url)


async def add(connection: AsyncConnection, job: Job, given: Sequence[Item]) -> None:
    columns = {name: [item.get(name) for item in given] for name in Card._fields}
    columns["attributes"] = [json.dumps(own) if (own := item.get("attributes")) else None for item in given]
    await insert_many(connection, items, job.key, {"position": range(len(given)), **columns})


async def ids(connection: AsyncConnection, job: Job) -> list[str]:
    query = select(items.c.id).where(items.c.job == job.key).order_by(items.c.position)
    return list((await connection.scalars(query)).all())


async def attributes(connection: AsyncConnection, job: Job) -> list[Attributes]:
    query = select(items.c.attributes).where(items.c.job == job.key).order_by(items.c.position)
    return [json.loads(stored or "{}") for stored in (await connection.scalars(query)).all()]


async def whole(connection: AsyncConnection, job: Job, positions: Sequence[int]) -> list[Item]:
    """These different items, in this order, as a job takes them."""
    query = select(items.c.position, *_CARD, items.c.attributes)
    found = {
        row.position: Item(
            id=row.id,
            label=row.label,
            text=row.text,
            image_url=row.image_url,
            attributes=json.loads(row.attributes) if row.attributes else None,
        )
        for row in await select_many(connection, query, job.key, items.c.position, list(positions))
    }
    return [found[position] for position in positions]


async def cards(connection: AsyncConnection, job: Job, positions: Iterable[int]) -> dict[int, Card]:
    query = select(items.c.position, *_CARD)
    rows = await select_many(connection, query, job.key, items.c.position, list(set(positions)))
    return {row[0]: Card(*row[1:]) for row in rows}


async def labels_in(connection: AsyncConnection, job: Job, tasks: Iterable[Task]) -> dict[int, str]:
    return await labels(connection, job, {position for task in tasks for position in task.members()})


async def labels(connection: AsyncConnection, job: Job, positions: set[int]) -> dict[int, str]:
    """By position. An item without a label has its id for one."""
    query = select(items.c.position, func.coalesce(func.nullif(items.c.label, ""), items.c.id))
    return {row[0]: row[1] for row in await select_many(connection, query, job.key, items.c.position, list(positions))}

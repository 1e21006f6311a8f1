"""Many rows of one job at a time, for the paths that every task takes.

SQLAlchemy's work on each row's parameters would cost more than the database's. So SQLite gets plain tuples, and
PostgreSQL one array for each column.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import (
    ARRAY,
    Column,
    ColumnElement,
    Select,
    Table,
    func,
    insert,
    literal,
    select,
    text,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlalchemy.sql.selectable import TableValuedAlias

from app.store.database import CHUNK, AnyRow

Columns = Mapping[str, Sequence[Any]]

_LOOK_UP_EACH_ROW = text("SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")


async def insert_many(connection: AsyncConnection, table: Table, job: int, columns: Columns, **shared: Any) -> None:
    for chunk in _chunks(columns, job=job, **shared):
        if connection.dialect.name == "sqlite":
            sql = f"INSERT INTO {table.name} ({', '.join(chunk)}) VALUES ({', '.join('?' * len(chunk))})"
            await connection.exec_driver_sql(sql, list(zip(*chunk.values(), strict=True)))
        else:
            await connection.execute(insert(table).from_select(list(chunk), select(_unnested(table, chunk))))


async def update_many(connection: AsyncConnection, table: Table, job: int, columns: Columns, **shared: Any) -> None:
    """`columns` has the rows' `number`, and their new values."""
    for chunk in _chunks(columns, job=job, **shared):
        changed = [name for name in chunk if name not in ("job", "number")]
        if connection.dialect.name == "sqlite":
            sql = f"UPDATE {table.name} SET {' = ?, '.join(changed)} = ? WHERE job = ? AND number = ?"
            rows = zip(*(chunk[name] for name in (*changed, "job", "number")), strict=True)
            await connection.exec_driver_sql(sql, list(rows))
        else:
            given, matches = await _joined(connection, table.c.number, chunk)
            await connection.execute(update(table).where(matches).values({name: given.c[name] for name in changed}))


async def update_alike(connection: AsyncConnection, table: Table, job: int, numbers: list[int], **values: Any) -> None:
    """Gives all these rows the same values."""
    for chunk in _chunks({"number": numbers}, job=job):
        await connection.execute(update(table).where(await _matching(connection, table.c.number, chunk)).values(values))


async def select_many(
    connection: AsyncConnection, query: Select[*tuple[Any, ...]], job: int, column: Column[Any], values: Sequence[Any]
) -> list[AnyRow]:
    """The job's rows that have one of these distinct values, in a column that is indexed together with the job."""
    rows: list[AnyRow] = []
    for chunk in _chunks({column.name: values}, job=job):
        rows += (await connection.execute(query.where(await _matching(connection, column, chunk)))).all()
    return rows


def _chunks(columns: Columns, **shared: Any) -> Iterator[Columns]:
    count = len(next(iter(columns.values())))
    for start in range(0, count, CHUNK):
        size = min(CHUNK, count - start)
        own = {name: values[start : start + size] for name, values in columns.items()}
        yield own | {name: [value] * size for name, value in shared.items()}


async def _matching(connection: AsyncConnection, column: Column[Any], chunk: Columns) -> ColumnElement[bool]:
    if connection.dialect.name != "sqlite":
        return (await _joined(connection, column, chunk))[1]
    of_job = column.table.c.job == chunk["job"][0]
    # Without `likely`, SQLite takes a job for ten rows, and would read them all rather than use a second index.
    return (of_job if column.primary_key else func.likely(of_job)) & column.in_(_listed(chunk[column.name]))


def _listed(values: Sequence[Any]) -> Select[Any]:
    """Numbers, or keys of one length, in a parameter or two. That is much cheaper than a thousand."""
    if isinstance(values[0], int):
        return select(func.json_each(json.dumps(values)).table_valued("value"))
    packed, width = b"".join(values), len(values[0])
    starts = func.json_each(json.dumps([*range(1, len(packed) + 1, width)])).table_valued("value")
    return select(func.substr(packed, starts.c.value, width))


def _unnested(table: Table, chunk: Columns) -> TableValuedAlias:
    arrays = [literal(list(values), ARRAY(table.c[name].type)) for name, values in chunk.items()]
    return func.unnest(*arrays).table_valued(*chunk).render_derived("given")


async def _joined(
    connection: AsyncConnection, column: Column[Any], chunk: Columns
) -> tuple[TableValuedAlias, ColumnElement[bool]]:
    """Leaves PostgreSQL one plan: a look-up for each row.

    Its statistics know nothing of a new job, so shown the job as a constant it would rather read all the job's rows.
    """
    await connection.execute(_LOOK_UP_EACH_ROW)
    given = _unnested(column.table, chunk)
    return given, (column.table.c.job == given.c.job) & (column == given.c[column.name])

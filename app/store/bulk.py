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
    Integer,
    Select,
    Table,
    bindparam,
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


async def select_many(
    connection: AsyncConnection, query: Select[*tuple[Any, ...]], job: int, column: Column[Any], values: Sequence[Any]
) -> list[AnyRow]:
    """The job's rows that have one of these distinct values, in a column that is indexed together with the job."""
    rows: list[AnyRow] = []
    matches: ColumnElement[bool]
    for chunk in _chunks({column.name: values}, job=job):
        if connection.dialect.name == "sqlite":
            matches = (column.table.c.job == job) & _among(column, chunk[column.name])
        else:
            _, matches = await _joined(connection, column, chunk)
        rows += (await connection.execute(query.where(matches))).all()
    return rows


def _chunks(columns: Columns, **shared: Any) -> Iterator[Columns]:
    count = len(next(iter(columns.values())))
    for start in range(0, count, CHUNK):
        size = min(CHUNK, count - start)
        own = {name: values[start : start + size] for name, values in columns.items()}
        yield own | {name: [value] * size for name, value in shared.items()}


def _among(column: Column[Any], values: Sequence[Any]) -> ColumnElement[bool]:
    """Numbers go to SQLite as one JSON parameter, which is much cheaper than a thousand."""
    if isinstance(column.type, Integer):
        return column.in_(select(func.json_each(json.dumps(values)).table_valued("value")))
    return column.in_(bindparam("values", values, expanding=True))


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

"""Many rows of one job at a time, for the paths that every task takes.

SQLAlchemy's and the drivers' work on each row's parameters would cost more than the database's. So SQLite gets plain
tuples or one JSON list, and PostgreSQL one array for each column.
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
    Text,
    cast,
    func,
    insert,
    literal,
    select,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlalchemy.sql.selectable import TableValuedAlias

from roundwise.store.database.connections import CHUNK, AnyRow

Columns = Mapping[str, Sequence[Any]]


async def insert_many(connection: AsyncConnection, table: Table, job: int, columns: Columns, **shared: Any) -> None:
    for chunk in _chunks(columns):
        if connection.dialect.name == "sqlite":
            chunk = _with(chunk, job=job, **shared)
            sql = f"INSERT INTO {table.name} ({', '.join(chunk)}) VALUES ({', '.join('?' * len(chunk))})"
            await connection.exec_driver_sql(sql, _rows(chunk, list(chunk)))
        else:
            values = {"job": job, **shared}
            constants = (literal(value, table.c[name].type) for name, value in values.items())
            rows = select(_unnested(table, chunk), *constants)
            await connection.execute(insert(table).from_select([*chunk, *values], rows))


async def update_many(connection: AsyncConnection, table: Table, job: int, columns: Columns, **shared: Any) -> None:
    """`columns` has the rows' `number`, and any new values that differ from row to row."""
    own = [name for name in columns if name != "number"]
    for chunk in _chunks(columns):
        if not own:
            matches = _matching(connection, job, table.c.number, chunk["number"])
            await connection.execute(update(table).where(matches).values(shared))
        elif connection.dialect.name == "sqlite":
            sql = f"UPDATE {table.name} SET {' = ?, '.join([*own, *shared])} = ? WHERE job = ? AND number = ?"
            rows = _rows(_with(chunk, job=job, **shared), [*own, *shared, "job", "number"])
            await connection.exec_driver_sql(sql, rows)
        else:
            given, matches = _joined(job, table.c.number, chunk)
            await connection.execute(update(table).where(matches).values(shared | {n: given.c[n] for n in own}))


async def select_many(
    connection: AsyncConnection, query: Select[*tuple[Any, ...]], job: int, column: Column[Any], values: Sequence[Any]
) -> list[AnyRow]:
    """The job's rows that have one of these distinct values, in a column that is indexed together with the job."""
    rows: list[AnyRow] = []
    for start in range(0, len(values), CHUNK):
        matches = _matching(connection, job, column, values[start : start + CHUNK])
        rows += (await connection.execute(query.where(matches))).all()
    return rows


def _chunks(columns: Columns) -> Iterator[Columns]:
    for start in range(0, _height(columns), CHUNK):
        yield {name: values[start : start + CHUNK] for name, values in columns.items()}


def _height(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _with(columns: Columns, **shared: Any) -> Columns:
    return {**columns, **{name: [value] * _height(columns) for name, value in shared.items()}}


def _matching(connection: AsyncConnection, job: int, column: Column[Any], values: Sequence[Any]) -> ColumnElement[bool]:
    if connection.dialect.name != "sqlite":
        return _joined(job, column, {column.name: values})[1]
    of_job = column.table.c.job == job
    # Without `likely`, SQLite takes a job for ten rows, and would read them all rather than use a second index.
    return (of_job if column.primary_key else func.likely(of_job)) & column.in_(_listed(values))


# SQLite


def _rows(columns: Columns, names: Sequence[str]) -> list[tuple[Any, ...]]:
    return list(zip(*(columns[name] for name in names), strict=True))


def _listed(values: Sequence[Any]) -> Select[Any]:
    """Numbers, or keys of one length."""
    if isinstance(values[0], int):
        return select(func.json_each(json.dumps(values)).table_valued("value"))
    packed, width = b"".join(values), len(values[0])
    starts = func.json_each(json.dumps([*range(1, len(packed) + 1, width)])).table_valued("value")
    return select(func.substr(packed, starts.c.value, width))


# PostgreSQL


def _joined(job: int, column: Column[Any], chunk: Columns) -> tuple[TableValuedAlias, ColumnElement[bool]]:
    """Leaves it one plan: a look-up for each row.

    Its statistics know nothing of a new job, so shown the job as a constant it would rather read all the job's rows.
    """
    given = _unnested(column.table, _with(chunk, job=job))
    return given, (column.table.c.job == given.c.job) & (column == given.c[column.name])


def _unnested(table: Table, chunk: Columns) -> TableValuedAlias:
    arrays = [_array(table.c[name], values) for name, values in chunk.items()]
    return func.unnest(*arrays).table_valued(*chunk).render_derived("given")


def _array(column: Column[Any], values: Sequence[Any]) -> ColumnElement[Any]:
    """Numbers and bytes need no quoting, and writing them out here is several times quicker than psycopg is."""
    if column.type.python_type is str or None in values:
        return literal(list(values), ARRAY(column.type))
    entries = (rf"\\x{value.hex()}" for value in values) if column.type.python_type is bytes else map(str, values)
    return cast(literal(f"{{{','.join(entries)}}}", Text), ARRAY(column.type))

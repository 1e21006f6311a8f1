"""Many rows of one job at a time, for the paths that every task takes.

SQLAlchemy's and the drivers' work on each row's parameters would cost more than the database's. So SQLite gets plain
tuples or one JSON list, and PostgreSQL one array for each column.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, groupby
from typing import Any

from sqlalchemy import ARRAY, Column, ColumnElement, Integer, Select, Table, Text, bindparam, cast, func, select, update
from sqlalchemy.dialects import postgresql
from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.store.database.connections import CHUNK, AnyRow

Columns = Mapping[str, Sequence[Any]]
Query = Select[*tuple[Any, ...]]

_ROWS_AT_ONCE = 50
"""For SQLite: twice as quick as one at a time. More would gain little, and a cached statement holds on to its rows."""


async def insert_many(connection: AsyncConnection, table: Table, job: int, columns: Columns, **shared: Any) -> None:
    """`shared` has the values that are the same in every row."""
    insert = _insert_in_sqlite if connection.dialect.name == "sqlite" else _insert_in_postgres
    for start in range(0, len(next(iter(columns.values()))), CHUNK):
        chunk = {name: values[start : start + CHUNK] for name, values in columns.items()}
        # A batch often has one worker, one time and no failure.
        alike = {name: values[0] for name, values in chunk.items() if _are_alike(values)}
        varying = {name: values for name, values in chunk.items() if name not in alike}
        await insert(connection, table, varying, {"job": job, **shared, **alike})


async def update_many(connection: AsyncConnection, table: Table, job: int, numbers: Sequence[int], **new: Any) -> None:
    statement = update(table).where(_is_listed(table.c.number, connection.dialect.name)).values(new)
    for listed in _lists(connection, job, numbers):
        await connection.execute(statement, listed)


async def select_many(
    connection: AsyncConnection, query: Query, job: int, column: Column[int], values: Sequence[int]
) -> list[AnyRow]:
    """The job's rows that have one of these distinct values in `column`, which follows the job in the primary key.

    A query that is the same object each time is prepared only once.
    """
    rows: list[AnyRow] = []
    for listed in _lists(connection, job, values):
        rows += (await connection.execute(_narrowed(query, column, connection.dialect.name), listed)).all()
    return rows


# Inserting


def _are_alike(values: Sequence[Any]) -> bool:
    return len(values) > 1 and values[0] == values[-1] and values.count(values[0]) == len(values)


async def _insert_in_sqlite(connection: AsyncConnection, table: Table, varying: Columns, alike: dict[str, Any]) -> None:
    """The driver is several times slower to bind bytes than a bytearray."""
    columns = [map(bytearray, each) if isinstance(each[0], bytes) else each for each in varying.values()]
    values, width = list(chain.from_iterable(zip(*columns, strict=True))), len(columns)
    parts = (values[start : start + width * _ROWS_AT_ONCE] for start in range(0, len(values), width * _ROWS_AT_ONCE))
    for length, of_that_length in groupby(parts, len):
        rows = ", ".join([f"({', '.join('?' * width)})"] * (length // width))
        statement = f"{_into(table, *alike, *varying)} SELECT {'?, ' * len(alike)}* FROM (VALUES {rows})"
        await connection.exec_driver_sql(statement, [(*alike.values(), *part) for part in of_that_length])


async def _insert_in_postgres(
    connection: AsyncConnection, table: Table, varying: Columns, alike: dict[str, Any]
) -> None:
    types = {name: table.c[name].type.compile(connection.dialect) for name in [*varying, *alike]}
    values = ", ".join(f"unnest(%s::{kind}[])" if name in varying else f"%s::{kind}" for name, kind in types.items())
    parameters = (*(_array(table.c[name], each) for name, each in varying.items()), *alike.values())
    await connection.exec_driver_sql(f"{_into(table, *types)} SELECT {values}", parameters)


def _into(table: Table, *names: str) -> str:
    return f"INSERT INTO {table.name} ({', '.join(names)})"


def _array(column: Column[Any], values: Sequence[Any]) -> str:
    """A parameter's value. Writing it out here is several times quicker than psycopg is."""
    if column.type.python_type is bytes:
        return r"{\\x" + r",\\x".join(map(bytes.hex, values)) + "}"
    if column.type.python_type is str:
        return "{" + ",".join(map(_array_text, values)) + "}"
    return "{" + ",".join(map(str, values)).replace("None", "NULL") + "}"


def _array_text(text: str | None) -> str:
    return "NULL" if text is None else '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


# Finding rows by a list


def _lists(connection: AsyncConnection, job: int, values: Sequence[int]) -> Iterator[dict[str, Any]]:
    """The parameters of `_is_listed`, a chunk at a time."""
    for start in range(0, len(values), CHUNK):
        listed = json.dumps(list(values[start : start + CHUNK]))
        yield {"of_job": job, "listed": listed if connection.dialect.name == "sqlite" else f"{{{listed[1:-1]}}}"}


@lru_cache(maxsize=64)
def _narrowed(query: Query, column: Column[int], dialect: str) -> Query:
    return query.where(_is_listed(column, dialect))


def _is_listed(column: Column[int], dialect: str) -> ColumnElement[bool]:
    job, listed = bindparam("of_job", type_=Integer), bindparam("listed", type_=Text)
    if dialect == "sqlite":
        return (column.table.c.job == job) & column.in_(select(func.json_each(listed).table_valued("value")))
    # This leaves PostgreSQL one plan: a look-up for each row. Its statistics know nothing of a new job, so shown the
    # job as a constant it would rather read all the job's rows.
    values = cast(listed, ARRAY(Integer))
    jobs = func.array_fill(job, postgresql.array([func.cardinality(values)]))
    given = func.unnest(jobs, values).table_valued("job", "value").render_derived("given")
    return (column.table.c.job == given.c.job) & (column == given.c.value)

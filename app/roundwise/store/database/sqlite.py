"""Connections to SQLite."""

import sqlite3
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import Any, Self

import aiosqlite
from sqlalchemy import URL, Connection, event
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

from roundwise.jobs.errors import CannotStart

_OLDEST = (3, 35)
"""The first with RETURNING."""
_PRIVATE_MEMBERS = ("_conn", "_execute")
"""All that `OneTripCursor` needs of aiosqlite's insides. Should they go, its own cursor is used."""


def sqlite_engine(url: URL, connections: int, begin: str) -> AsyncEngine:
    if sqlite3.sqlite_version_info < _OLDEST:
        raise CannotStart(
            f"This Python has SQLite {sqlite3.sqlite_version}, and Roundwise needs {_OLDEST[0]}.{_OLDEST[1]} or later. "
            "Use a newer Python, or PostgreSQL."
        )
    engine = create_async_engine(url, pool_size=connections, max_overflow=0, hide_parameters=True)

    @event.listens_for(engine.sync_engine, "connect")
    def configure(driver: Any, _: Any) -> None:
        # Left to itself, the driver begins a transaction only at the first write, and loses updates.
        driver.isolation_level = None
        if all(hasattr(driver.driver_connection, name) for name in _PRIVATE_MEMBERS):
            driver.driver_connection.cursor = partial(OneTripCursor, driver.driver_connection)
        cursor = driver.cursor()
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "cache_size=-32000"):
            cursor.execute(f"PRAGMA {pragma}")
        cursor.close()

    @event.listens_for(engine.sync_engine, "begin")
    def start(connection: Connection) -> None:
        connection.exec_driver_sql(begin)

    return engine


class OneTripCursor:
    """Makes one trip to aiosqlite's thread for each statement.

    aiosqlite's own makes four: to open, execute, fetch and close. For most of our statements a trip takes longer than
    SQLite does.
    """

    def __init__(self, connection: aiosqlite.Connection) -> None:
        self._connection = connection
        self._rows: list[Any] = []
        self.description: Any = None
        self.rowcount, self.lastrowid = -1, None

    async def __aenter__(self) -> Self:
        return self

    def __await__(self) -> Generator[Any, None, Self]:
        """SQLAlchemy 2.0 awaits a new cursor, where 2.1 enters it."""
        return self.__aenter__().__await__()

    async def execute(self, sql: str, parameters: Iterable[Any] | None = None) -> Self:
        return await self._in_one_trip(sqlite3.Cursor.execute, sql, parameters or ())

    async def executemany(self, sql: str, parameters: Iterable[Iterable[Any]]) -> Self:
        return await self._in_one_trip(sqlite3.Cursor.executemany, sql, parameters)

    async def fetchall(self) -> list[Any]:
        return self._rows

    async def close(self) -> None:
        """The trip has done so, even if its caller was cancelled."""

    async def _in_one_trip(self, method: Callable[..., sqlite3.Cursor], sql: str, parameters: object) -> Self:
        def run() -> tuple[Any, ...]:
            with closing(self._connection._conn.cursor()) as cursor:
                return method(cursor, sql, parameters).fetchall(), cursor.description, cursor.rowcount, cursor.lastrowid

        outcome = await self._connection._execute(run)  # type: ignore[no-untyped-call]
        self._rows, self.description, self.rowcount, self.lastrowid = outcome
        return self

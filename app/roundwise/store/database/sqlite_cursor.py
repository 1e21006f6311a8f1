"""A cursor that makes one trip to aiosqlite's thread for each statement.

aiosqlite's own makes four: to open, execute, fetch and close. For most of our statements a trip takes longer than
SQLite does.
"""

import sqlite3
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any, Self

import aiosqlite


class OneTripCursor(aiosqlite.Cursor):
    def __init__(self, connection: aiosqlite.Connection) -> None:
        super().__init__(connection, connection._conn.cursor())
        self._rows: list[sqlite3.Row] = []

    async def execute(self, sql: str, parameters: Iterable[Any] | None = None) -> Self:
        return await self._in_one_trip(sqlite3.Cursor.execute, sql, parameters or ())

    async def executemany(self, sql: str, parameters: Iterable[Iterable[Any]]) -> Self:
        return await self._in_one_trip(sqlite3.Cursor.executemany, sql, parameters)

    async def fetchall(self) -> list[sqlite3.Row]:
        return self._rows

    async def close(self) -> None:
        """The trip has done so, even if its caller was cancelled."""

    async def _in_one_trip(self, method: Callable[..., sqlite3.Cursor], sql: str, parameters: object) -> Self:
        def run() -> list[sqlite3.Row]:
            with closing(self._cursor.connection.cursor()) as self._cursor:
                return method(self._cursor, sql, parameters).fetchall()

        self._rows = await self._execute(run)  # type: ignore[no-untyped-call]
        return self

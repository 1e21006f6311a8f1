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
        await self._execute(self._run, sqlite3.Cursor.execute, sql, parameters or ())
        return self

    async def executemany(self, sql: str, parameters: Iterable[Iterable[Any]]) -> Self:
        await self._execute(self._run, sqlite3.Cursor.executemany, sql, parameters)
        return self

    async def fetchall(self) -> list[sqlite3.Row]:
        return self._rows

    async def close(self) -> None:
        """`_run` has done so, even if its caller was cancelled."""

    def _run(self, method: Callable[..., sqlite3.Cursor], sql: str, parameters: object) -> None:
        with closing(self._cursor.connection.cursor()) as self._cursor:
            self._rows = method(self._cursor, sql, parameters).fetchall()

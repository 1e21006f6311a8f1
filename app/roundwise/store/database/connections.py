"""The database and its transactions, alike on SQLite and PostgreSQL."""

import logging
import secrets
import sqlite3
import weakref
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout
from sqlalchemy import Row, Table, delete, exc, insert, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine

from roundwise.jobs.errors import CannotStart, Unavailable
from roundwise.platforms import create_private
from roundwise.store.database.postgres import postgres_engine
from roundwise.store.database.sqlite import sqlite_engine
from roundwise.store.database.tables import probes
from roundwise.store.database.urls import driver_url

T = TypeVar("T")
AnyRow = Row[*tuple[Any, ...]]
log = logging.getLogger(__name__)

CHUNK = 5000
"""Rows or parameters in one statement: under every driver's cap, and quick enough not to stall the event loop."""


class Database:
    def __init__(self, url: str) -> None:
        self.url = driver_url(url)
        is_in_memory = self.url.query.get("vfs") == "memdb"
        is_file = self.url.get_backend_name() == "sqlite" and not is_in_memory
        self.file = Path(self.url.database or "") if is_file else None
        if is_in_memory:
            # Memory has no write-ahead log, so readers take turns with the writer.
            self._writer = self._reader = sqlite_engine(self.url, connections=1, begin="BEGIN IMMEDIATE")
        elif self.file:
            # One writer, since SQLite before 3.51.3 can corrupt a file that several connections write.
            self._writer = sqlite_engine(self.url, connections=1, begin="BEGIN IMMEDIATE")
            self._reader = sqlite_engine(self.url, connections=4, begin="BEGIN")
        else:
            self._writer = postgres_engine(self.url)
            self._reader = self._writer.execution_options(isolation_level="REPEATABLE READ")

    def read(self) -> AbstractAsyncContextManager[AsyncConnection]:
        """One snapshot, which neither blocks a writer nor waits for one."""
        return _transaction(self._reader)

    def write(self) -> AbstractAsyncContextManager[AsyncConnection]:
        """Durable once the block has ended. Nothing slow belongs inside: on SQLite all other writes wait for it."""
        return _transaction(self._writer)

    async def ping(self) -> None:
        async with self.read() as connection:
            await connection.execute(select(1))

    async def probe(self) -> None:
        """Raises `Unavailable` unless a new row can be stored. It needs pages of its own, so a full disk shows too."""
        async with self.write() as connection:
            await connection.execute(insert(probes).values(padding=bytes(16_384)))
            await connection.execute(delete(probes))

    async def close(self) -> None:
        await self._reader.dispose()
        await self._writer.dispose()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keeps a second process off a SQLite file. The system drops the lock when its holder dies."""
        if not self.file:
            yield
            return
        if not self.file.parent.is_dir():
            raise CannotStart(f"The folder for the database {self.file} does not exist.")
        lock = FileLock(f"{self.file.resolve()}.lock", timeout=1, thread_local=False)
        try:
            lock.acquire()
        except Timeout as error:
            raise CannotStart(
                f"Another Roundwise process is using {self.file}. Stop it, or use PostgreSQL, which many can share."
            ) from error
        except OSError as error:
            raise CannotStart(f"Cannot write beside the database {self.file}: {error.strerror}.") from error
        try:
            create_private(self.file)  # it holds webhook secrets
            yield
        finally:
            lock.release()


def in_memory(owner: object) -> str:
    """The URL of a new database that leaves nothing on disk, and lasts as long as `owner` does."""
    uri = f"file:/{secrets.token_hex(8)}?vfs=memdb"
    # It goes with its last connection, and a pool drops any whose query is cancelled.
    weakref.finalize(owner, sqlite3.connect(uri, uri=True, check_same_thread=False).close)
    return f"sqlite:///{uri}&uri=true"


def upsert(connection: AsyncConnection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An insert that takes ON CONFLICT."""
    return upsert_in(connection.dialect.name, table)


def upsert_in(dialect: str, table: Table) -> postgresql.Insert | sqlite.Insert:
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)


def chunks(entries: Iterable[T]) -> Iterator[list[T]]:
    entries = iter(entries)
    while chunk := list(islice(entries, CHUNK)):
        yield chunk


@asynccontextmanager
async def _transaction(engine: AsyncEngine) -> AsyncIterator[AsyncConnection]:
    try:
        async with engine.begin() as connection:
            yield connection
    except (exc.DBAPIError, exc.TimeoutError) as error:
        is_passing = isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError)
        if not is_passing and not getattr(error, "connection_invalidated", False):
            raise
        cause = str(getattr(error, "orig", None) or "no connection came free in time").strip().partition("\n")[0]
        log.warning("The database is unavailable: %s", cause, extra={"action": "database-unavailable"})
        raise Unavailable(f"The database is unavailable ({cause}). Try again shortly.") from error

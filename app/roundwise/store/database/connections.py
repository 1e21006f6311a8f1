"""Connections and transactions. What differs between SQLite and PostgreSQL is here and in `bulk`."""

import logging
import secrets
import sqlite3
import weakref
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout
from sqlalchemy import URL, Connection, Row, Table, event, exc, make_url, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

from roundwise.jobs.errors import CannotStart, Unavailable
from roundwise.store.database.sqlite_cursor import OneTripCursor

T = TypeVar("T")
AnyRow = Row[*tuple[Any, ...]]
log = logging.getLogger(__name__)

_DRIVERS = {"sqlite": "sqlite+aiosqlite", "postgresql": "postgresql+psycopg", "postgres": "postgresql+psycopg"}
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
            self._writer = self._reader = _sqlite_engine(self.url, connections=1, begin="BEGIN IMMEDIATE")
        elif self.file:
            # One writer, since SQLite before 3.51.3 can corrupt a file that several connections write.
            self._writer = _sqlite_engine(self.url, connections=1, begin="BEGIN IMMEDIATE")
            self._reader = _sqlite_engine(self.url, connections=4, begin="BEGIN")
        else:
            self._writer = _postgres_engine(self.url)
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
            # The file holds webhook secrets.
            if not self.file.exists():
                self.file.touch(mode=0o600)
            yield
        finally:
            lock.release()


def in_memory(owner: object) -> str:
    """The URL of a new database that leaves nothing on disk, and lasts as long as `owner` does."""
    uri = f"file:/{secrets.token_hex(8)}?vfs=memdb"
    # It goes with its last connection, and a pool drops any whose query is cancelled.
    weakref.finalize(owner, sqlite3.connect(uri, uri=True, check_same_thread=False).close)
    return f"sqlite:///{uri}&uri=true"


def driver_url(text: str) -> URL:
    try:
        url = make_url(text)
        url = url.set(drivername=_DRIVERS[url.get_backend_name()])
    except (exc.ArgumentError, KeyError, ValueError) as error:
        raise CannotStart("The database URL must be sqlite:///path or postgresql://user@host/name.") from error
    if url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:"):
        raise CannotStart("The database URL must name a file: a database in memory would lose every answer.")
    return url


def upsert(connection: AsyncConnection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An insert that takes ON CONFLICT."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


async def order_by_index(connection: AsyncConnection) -> None:
    """For the rest of the transaction. With no statistics on a new job, PostgreSQL would sort it all for a few rows."""
    if connection.dialect.name == "postgresql":
        await connection.exec_driver_sql("SET LOCAL enable_sort = off")


def chunks(entries: Iterable[T]) -> Iterator[list[T]]:
    entries = iter(entries)
    while chunk := list(islice(entries, CHUNK)):
        yield chunk


@asynccontextmanager
async def _transaction(engine: AsyncEngine) -> AsyncIterator[AsyncConnection]:
    try:
        async with engine.begin() as connection:
            yield connection
    except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
        cause = str(getattr(error, "orig", None) or "no connection came free in time").strip().partition("\n")[0]
        log.warning("The database is unavailable: %s", cause, extra={"action": "database-unavailable"})
        raise Unavailable(f"The database is unavailable ({cause}). Try again shortly.") from error


def _sqlite_engine(url: URL, connections: int, begin: str) -> AsyncEngine:
    engine = create_async_engine(url, pool_size=connections, max_overflow=0, hide_parameters=True)

    @event.listens_for(engine.sync_engine, "connect")
    def configure(driver: Any, _: Any) -> None:
        # Left to itself, the driver begins a transaction only at the first write, and loses updates.
        driver.isolation_level = None
        driver.driver_connection.cursor = partial(OneTripCursor, driver.driver_connection)
        cursor = driver.cursor()
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "cache_size=-32000"):
            cursor.execute(f"PRAGMA {pragma}")
        cursor.close()

    @event.listens_for(engine.sync_engine, "begin")
    def start(connection: Connection) -> None:
        connection.exec_driver_sql(begin)

    return engine


def _postgres_engine(url: URL) -> AsyncEngine:
    options = {
        "connect_timeout": 5,
        "keepalives_idle": 10,
        "tcp_user_timeout": 30_000,
        # A plan prepared while the tables were empty would be kept after they had grown by millions of rows.
        "prepare_threshold": None,
    }
    try:
        engine = create_async_engine(url, pool_size=10, max_overflow=10, hide_parameters=True, connect_args=options)
    except ImportError as error:
        raise CannotStart('PostgreSQL needs the extra "postgres": pip install ".[postgres]".') from error

    @event.listens_for(engine.sync_engine, "connect")
    def configure(driver: Any, _: Any) -> None:
        """Unless the operator has set these, a server that froze with a job locked would hold it for ever."""
        cursor = driver.cursor()
        for name, value in {"lock_timeout": "10s", "idle_in_transaction_session_timeout": "2min"}.items():
            cursor.execute("SELECT set_config(%s, %s, false) WHERE current_setting(%s) = '0'", (name, value, name))
        cursor.execute("SET jit = off")  # compiling takes longer than any of our queries does
        cursor.close()
        driver.commit()

    return engine

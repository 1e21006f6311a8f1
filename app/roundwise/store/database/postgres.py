"""Connections to PostgreSQL, directly or through a pooler such as PgBouncer."""

from sqlalchemy import URL, Connection, event, text
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

from roundwise.jobs.errors import CannotStart, Invalid

_UNLESS_IN_THE_URL = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "tcp_user_timeout": "30000",
    "client_encoding": "utf8",  # or a SQL_ASCII database would give bytes for text
}

# For one transaction only: behind a pooler, the next may run on another connection, and this one serve another client.
_SET_UP = text("""
SELECT
    -- Unless the operator has set these, a server that froze with a job locked would hold it for ever.
    CASE current_setting('lock_timeout') WHEN '0' THEN set_config('lock_timeout', '10s', true) END,
    CASE current_setting('idle_in_transaction_session_timeout')
        WHEN '0' THEN set_config('idle_in_transaction_session_timeout', '2min', true) END,
    -- Compiling takes longer than any of our queries does.
    set_config('jit', 'off', true),
    -- Without statistics on a new job, it would rather read and sort all of it than look a few rows up in an index.
    set_config('enable_hashjoin', 'off', true),
    set_config('enable_mergejoin', 'off', true),
    set_config('enable_sort', 'off', true),
    set_config('search_path', coalesce(quote_ident(:schema), current_setting('search_path')), true)
""")

_READ_ONLY, _NOT_PERMITTED, _NOT_IN_ITS_ENCODING = "25006", "42501", "22P05"


def postgres_engine(url: URL) -> AsyncEngine:
    set_up = _SET_UP.bindparams(schema=url.query.get("schema"))
    url = url.set(query={**_UNLESS_IN_THE_URL, **url.query}).difference_update_query(["schema"])
    # Poolers lose prepared statements; and a plan made for empty tables would be kept when they had millions of rows.
    options = {"prepare_threshold": None}
    try:
        engine = create_async_engine(url, pool_size=10, max_overflow=10, hide_parameters=True, connect_args=options)
    except ImportError as error:
        raise CannotStart('PostgreSQL needs the extra "postgres": pip install ".[postgres]".') from error

    @event.listens_for(engine.sync_engine, "begin")
    def start(connection: Connection) -> None:
        connection.execute(set_up)

    @event.listens_for(engine.sync_engine, "handle_error")
    def judge(context: ExceptionContext) -> None:
        code = getattr(context.original_exception, "sqlstate", None)
        if code in (_READ_ONLY, _NOT_PERMITTED):
            # After a failover, only new connections lead to the server that can be written.
            context.is_disconnect = True
        elif code == _NOT_IN_ITS_ENCODING:
            cause = str(context.original_exception).partition("\n")[0]
            raise Invalid(f"The database cannot hold this text: {cause}. Use a database in UTF8.")

    return engine

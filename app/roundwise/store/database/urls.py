"""Database URLs, from what users and hosts write to what the drivers take."""

import re
from urllib.parse import unquote, urlsplit

from sqlalchemy import URL, exc, make_url

from roundwise.jobs.errors import CannotStart

_DRIVERS = {"sqlite": "sqlite+aiosqlite", "postgresql": "postgresql+psycopg", "postgres": "postgresql+psycopg"}
_HOSTS = re.compile(r"(?P<before>postgres[\w+]*://(?:[^?]*@)?)(?P<hosts>[^/?@]*,[^/?@]*)(?P<after>[/?].*)?")
_FOR_OTHER_CLIENTS = ("pgbouncer", "supa", "workaround", "connection_limit", "pool_timeout", "statement_cache_size")
"""Hosts add these for Prisma and for their own statistics. PostgreSQL's client would refuse them."""


def driver_url(text: str) -> URL:
    try:
        url = _parsed(text)
        url = url.set(drivername=_DRIVERS[url.get_backend_name()])
    except (exc.ArgumentError, KeyError, ValueError) as error:
        raise CannotStart("The database URL must be sqlite:///path or postgresql://user@host/name.") from error
    if url.get_backend_name() == "postgresql":
        return url.difference_update_query(_FOR_OTHER_CLIENTS)
    if url.database in (None, "", ":memory:"):
        raise CannotStart("The database URL must name a file: a database in memory would lose every answer.")
    return url


def _parsed(text: str) -> URL:
    """SQLAlchemy takes several hosts only in the query. Of those, we need the one that can be written."""
    if not (several := _HOSTS.fullmatch(text)):
        return make_url(text)
    url = make_url(several["before"] + (several["after"] or ""))
    hosts = [urlsplit(f"//{host}") for host in several["hosts"].split(",")]
    query = {
        "host": ",".join(unquote(host.hostname or "") for host in hosts),
        "port": ",".join(str(host.port or 5432) for host in hosts),
        "target_session_attrs": "read-write",
    }
    return url.set(query={**query, **url.query})

import sqlite3

import pytest
from sqlalchemy import text

from roundwise.jobs.errors import CannotStart
from roundwise.store.database import sqlite
from roundwise.store.database.connections import Database
from tests.harness.client import problem_of


def test_a_sqlite_that_is_too_old_is_named(sqlite_url, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(CannotStart, match=r"needs 3\.35 or later"):
        Database(sqlite_url)


def test_a_job_runs_without_the_private_members_of_aiosqlite(start_server, monkeypatch):
    monkeypatch.setattr(sqlite, "_PRIVATE_MEMBERS", ("_renamed",))
    monkeypatch.delattr(sqlite, "OneTripCursor")
    api = start_server().api
    assert api.play(api.create(algorithm={"name": "greedy"}))["tasks"] == 33


def test_a_read_only_file_is_healthy_but_not_ready(start_server):
    api = (server := start_server()).api

    async def make_read_only():
        async with server.engine.database.write() as connection:
            await connection.execute(text("PRAGMA query_only = true"))

    assert api.head(f"{server.url}/readyz").status_code == 200
    server.run(make_read_only())
    assert "readonly" in problem_of(api.get(f"{server.url}/readyz"), 503)
    assert api.get(f"{server.url}/healthz").status_code == 200

"""These tests share one server for each database, and leave it empty."""

from contextlib import closing

import pytest

from tests.harness.databases import empty_schema
from tests.harness.servers import ThreadServer


@pytest.fixture(scope="session")
def sqlite_server(tmp_path_factory):
    with closing(ThreadServer(f"sqlite:///{tmp_path_factory.mktemp('shared')}/roundwise.db")) as server:
        yield server.start()


@pytest.fixture(scope="session")
def postgres_server(postgres):
    with empty_schema(postgres) as url, closing(ThreadServer(url)) as server:
        yield server.start()


@pytest.fixture(params=["sqlite", "postgres"])
def server(request):
    server = request.getfixturevalue(f"{request.param}_server")
    yield server
    for job in server.api.entries("/jobs"):
        server.api.delete(f"/jobs/{job['id']}")

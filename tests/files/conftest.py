"""The tests that need a server share one, on SQLite, unless queries are their subject."""

from contextlib import closing

import pytest

from tests.harness.servers import ThreadServer


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    with closing(ThreadServer(f"sqlite:///{tmp_path_factory.mktemp('files')}/roundwise.db")) as server:
        yield server.start().api

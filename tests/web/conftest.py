from contextlib import closing

import pytest

from tests.harness.servers import ThreadServer
from tests.web.operator import Operator


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    """One for a whole module, behind a path prefix. A module takes it by overriding `server`."""
    url = f"sqlite:///{tmp_path_factory.mktemp('pages')}/roundwise.db"
    with closing(ThreadServer(url, prefix="/tools/roundwise")) as server:
        yield server.start()


@pytest.fixture
def operator(server):
    with Operator(server.url) as operator:
        yield operator.sign_in()

from contextlib import ExitStack
from itertools import count

import pytest

from tests.cli.running import Process, killed_afterwards
from tests.harness.client import TOKEN, item_ids


@pytest.fixture(autouse=True)
def _in_a_folder_with_items(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "items.txt").write_text("\n".join(item_ids(8)))


@pytest.fixture
def server(server, monkeypatch):
    """The commands find it through the environment."""
    monkeypatch.setenv("ROUNDWISE_SERVER", server.url)
    monkeypatch.setenv("ROUNDWISE_TOKEN", TOKEN)
    return server


@pytest.fixture
def spawn(tmp_path):
    """Starts a `roundwise` process."""
    logs = (tmp_path / f"process-{number}.log" for number in count())
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(killed_afterwards(Process(arguments, next(logs))))

import gc
import os
import shutil
import signal
import time
from contextlib import ExitStack, closing
from functools import cache

import pytest

from tests.harness.client import body_of
from tests.harness.databases import connected, empty_schema
from tests.harness.endpoints import Endpoint, answer_at_once
from tests.harness.forks import ForkedServer
from tests.harness.needs import missing
from tests.harness.servers import ThreadServer

# Far from UTC, so that any use of local time shows; and free of the developer's own settings.
os.environ["TZ"] = "XXX-12:45"
time.tzset()
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each server that a test starts would compile the project anew
for name in [name for name in os.environ if name.startswith("ROUNDWISE_")]:
    del os.environ[name]
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with Ctrl-C ignored


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since tests often wait."""
    return (yield) + 1


def pytest_configure(config):
    config.addinivalue_line("markers", "databases(*names): the back ends to run on, as in harness/databases.py")


def pytest_generate_tests(metafunc):
    marker = metafunc.definition.get_closest_marker("databases")
    if marker and marker.args != ("sqlite",) and "backend" in metafunc.fixturenames:
        metafunc.parametrize("backend", marker.args)


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk all the modules that the suite imports
    gc.set_threshold(50_000, 20, 100)  # as in `roundwise serve`


@pytest.fixture
def backend():
    return "sqlite"


@pytest.fixture(scope="session")
def postgres():
    with connected() as connection:
        yield connection


@pytest.fixture
def postgres_url(postgres):
    with empty_schema(postgres) as url:
        yield url


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/roundwise.db"


@pytest.fixture
def database_url(request, backend):
    """An empty database of the test's own."""
    return request.getfixturevalue(f"{backend}_url")


@pytest.fixture
def start_server(database_url):
    """Starts a server in a thread, with these settings."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(closing(ThreadServer(database_url, **settings))).start()


@pytest.fixture(scope="session")
def shared_servers(tmp_path_factory):
    """Gives the one server for a back end and a path prefix, which starts when it is first wanted."""

    @cache
    def server_for(backend, prefix):
        if backend == "postgres":
            url = stack.enter_context(empty_schema(stack.enter_context(connected())))
        else:
            url = f"sqlite:///{tmp_path_factory.mktemp('shared')}/roundwise.db"
        return stack.enter_context(closing(ThreadServer(url, prefix)))

    with ExitStack() as stack:
        yield server_for


@pytest.fixture
def prefix():
    return ""


@pytest.fixture
def server(request, shared_servers, backend, prefix):
    """Shared, and left empty. A test that also asks for `database_url` or `start_server` has one of its own."""
    if "database_url" in request.fixturenames:
        yield request.getfixturevalue("start_server")(prefix=prefix)
        return
    yield (server := shared_servers(backend, prefix).start())
    for job in server.start().api.entries("/jobs"):
        body_of(server.api.delete(f"/jobs/{job['id']}"))


@pytest.fixture
def api(server):
    return server.api


@pytest.fixture
def new_process(database_url, tmp_path):
    """Makes a `roundwise serve`, with these settings, that is yet to be started."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(closing(ForkedServer(database_url, tmp_path, **settings)))


@pytest.fixture
def endpoint():
    """Plays an HTTP oracle that answers at once, until the test says otherwise."""
    with closing(Endpoint(answer_at_once)) as endpoint:
        yield endpoint


@pytest.fixture(scope="module")
def browser():
    """Not for the whole run: while Playwright is open, its thread can start no other event loop."""
    from playwright.sync_api import sync_playwright

    # The first needs half the processor time of the others.
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    found = filter(None, map(shutil.which, names))
    if not (path := next(found, None)):
        missing("No Chromium is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()

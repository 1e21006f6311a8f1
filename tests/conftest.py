import os
import shutil
import time
from contextlib import ExitStack, closing

import pytest

from tests.harness.databases import POSTGRES_URL, empty_schema
from tests.harness.endpoints import Endpoint, answer_at_once
from tests.harness.needs import missing
from tests.harness.servers import ProcessServer, ThreadServer

# Far from UTC, so that any use of local time shows; and free of the developer's own settings.
os.environ["TZ"] = "XXX-12:45"
time.tzset()
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each server that a test starts would compile the project anew
for name in [name for name in os.environ if name.startswith("ROUNDWISE_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def postgres():
    import psycopg

    try:
        connection = psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        missing("No PostgreSQL answers at TEST_POSTGRES_URL")
    with connection:
        yield connection


@pytest.fixture
def postgres_url(postgres):
    with empty_schema(postgres) as url:
        yield url


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/roundwise.db"


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    """Runs the test on both. A module whose subject is not the store overrides this with `sqlite_url`."""
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def start_server(database_url):
    """Starts a server in a thread, with these settings."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(closing(ThreadServer(database_url, **settings))).start()


@pytest.fixture
def server(start_server):
    return start_server()


@pytest.fixture
def api(server):
    return server.api


@pytest.fixture
def new_process(database_url, tmp_path):
    """Makes a `roundwise serve`, with these settings, that is yet to be started."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(closing(ProcessServer(database_url, tmp_path, **settings)))


@pytest.fixture
def endpoint():
    """Plays an HTTP oracle that answers at once, until the test says otherwise."""
    with closing(Endpoint(answer_at_once)) as endpoint:
        yield endpoint


@pytest.fixture(scope="module")
def browser():
    """Not for the whole run: while Playwright is open, its thread can start no other event loop."""
    from playwright.sync_api import sync_playwright

    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if not (path := next(found, None)):
        missing("No Chromium is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()

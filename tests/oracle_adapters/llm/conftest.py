import pytest


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


@pytest.fixture
def server(start_server, model):
    return start_server(**model.settings)

import pytest


@pytest.fixture
def server(start_server, model):
    return start_server(**model.settings)

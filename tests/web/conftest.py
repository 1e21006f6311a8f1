import pytest

from tests.web.operator import Operator


@pytest.fixture
def prefix():
    """Every link must work behind one."""
    return "/tools/roundwise"


@pytest.fixture
def operator(server):
    with Operator(server.url) as operator:
        yield operator.sign_in()

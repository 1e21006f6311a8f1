"""The far sides that several modules share."""

from contextlib import ExitStack, closing

import pytest

from tests.oracle_adapters.label_studio import studio
from tests.oracle_adapters.llm.scripted import ScriptedModel


@pytest.fixture
def model():
    with closing(ScriptedModel()) as model:
        yield model


@pytest.fixture(scope="session")
def studio_url(tmp_path_factory):
    with studio.running(tmp_path_factory.mktemp("label-studio")) as url:
        yield url


@pytest.fixture(scope="session")
def people(studio_url):
    with ExitStack() as stack:
        yield [stack.enter_context(closing(studio.Person(studio_url))) for _ in range(3)]


@pytest.fixture
def studio_oracle(studio_url):
    return {
        "kind": "label-studio",
        "url": studio_url,
        "token": studio.LEGACY_TOKEN,
        "poll_seconds": 0.3,
        "webhook": False,
    }

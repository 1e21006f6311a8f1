"""Things outside Python that some tests need."""

import os

import pytest


def missing(what):
    """Skips the test, and says why. In CI, where everything must be there, it fails."""
    if os.environ.get("CI"):
        pytest.fail(f"{what}, and CI needs it")
    pytest.skip(what)

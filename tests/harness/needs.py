"""What tests need from outside Python, and how hard they try."""

import os

import pytest


def missing(what):
    """Skips the test, and says why. In CI, where everything must be there, it fails."""
    if os.environ.get("CI"):
        pytest.fail(f"{what}, and CI needs it")
    pytest.skip(what)


def effort(usual, thorough):
    """`make test-thorough` takes the second."""
    return thorough if os.environ.get("TEST_THOROUGHLY") else usual

"""The examples of the paper's four applications, against a real server."""

import runpy
from pathlib import Path

import pytest

from tests.harness.client import TOKEN

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run_example(server, monkeypatch):
    """Gives the script's variables."""
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.setenv("ROUNDWISE_SERVER", server.url)
    monkeypatch.setenv("ROUNDWISE_TOKEN", TOKEN)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return lambda name: runpy.run_path(str(EXAMPLES / f"{name}.py"))


@pytest.mark.parametrize("name", ["summarization", "experimental_design", "influence", "advertising"])
def test_an_example_prints_a_good_choice(run_example, capsys, name):
    job = run_example(name)["job"]

    printed, result = capsys.readouterr().out, job["result"]
    assert f"Chose {job['k']} of" in printed
    assert all(item in printed for item in result["items"])
    assert result["value"] >= 0.5 * result["upper_bound"]
    assert job["warnings"] == []


@pytest.mark.parametrize(("token", "complaint"), [("", "Set ROUNDWISE_TOKEN"), ("wrong", "answered 401")])
def test_a_missing_or_wrong_token_is_explained(run_example, monkeypatch, token, complaint):
    monkeypatch.setenv("ROUNDWISE_TOKEN", token)
    with pytest.raises(SystemExit, match=complaint):
        run_example("advertising")

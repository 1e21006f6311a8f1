import subprocess
import sys

import pytest

from oracle_adapters.signing import new_secret
from tests.cli.running import EXAMPLES, json_from, killed_afterwards, roundwise
from tests.harness.endpoints import SECRET


@pytest.mark.parametrize("flags", [[], ["--callback"]])
def test_it_answers_only_signed_deliveries(flags, sqlite_url, monkeypatch):
    monkeypatch.setenv("ROUNDWISE_WEBHOOK_SECRET", SECRET)
    command = [sys.executable, EXAMPLES / "webhook_oracle.py", "--port", "0", *flags]
    with killed_afterwards(subprocess.Popen(command, stdout=subprocess.PIPE, text=True)) as oracle:
        url = oracle.stdout.readline().split()[-1]
        run = ["run", EXAMPLES / "items.csv", "-k", 2, "--url", url, "--database", sqlite_url]
        assert "401" in roundwise(*run, "--secret", new_secret(), code=3).stderr
        result = json_from(*run)["result"]
    assert result["value"] == len(set("".join(result["items"])))

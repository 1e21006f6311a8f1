import shlex
import sys

from tests.cli.running import EXAMPLES, json_from

SCRIPT = EXAMPLES / "menu_score.py"


def test_as_a_function_and_as_a_command(sqlite_url):
    run = ["run", EXAMPLES / "items.csv", "--database", sqlite_url, "-k", 5]
    result = json_from(*run, "--python", f"{SCRIPT}:score")["result"]
    assert set(result["items"]) == {"squash-soup", "onion-soup", "duck-plums", "pumpkin-risotto", "apple-crumble"}

    # With all five fixed, only that one set is scored.
    fixed = [word for item in result["items"] for word in ("--include", item)]
    command = shlex.join([sys.executable, str(SCRIPT)])
    assert json_from(*run, *fixed, "--command", command)["result"]["value"] == result["value"]

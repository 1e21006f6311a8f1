import csv
import re
import runpy
import shlex
import sys
from collections import Counter
from decimal import Decimal
from itertools import combinations
from pathlib import Path

from tests.cli.running import EXAMPLES, json_from, roundwise

SCRIPT = EXAMPLES / "menu_score.py"


def test_as_a_function_and_as_a_command(sqlite_url):
    run = ["run", EXAMPLES / "items.csv", "--database", sqlite_url, "-k", 5]
    result = json_from(*run, "--python", f"{SCRIPT}:score")["result"]
    assert set(result["items"]) == {"squash-soup", "onion-soup", "duck-plums", "pumpkin-risotto", "apple-crumble"}

    # With all five fixed, only that one set is scored.
    fixed = [word for item in result["items"] for word in ("--include", item)]
    command = shlex.join([sys.executable, str(SCRIPT)])
    assert json_from(*run, *fixed, "--command", command)["result"]["value"] == result["value"]


def test_the_manuals_menu_is_near_the_best_under_its_price_cap(sqlite_url, monkeypatch):
    monkeypatch.chdir(EXAMPLES.parent)
    written = re.search(r"```sh\nroundwise (.*?)```", Path("docs/rules.md").read_text(), re.DOTALL)[1]
    ran = roundwise(*shlex.split(written.replace("\\\n", "")), "--database", sqlite_url)
    with (EXAMPLES / "items.csv").open(encoding="utf-8") as file:
        dishes = {row["id"]: row for row in csv.DictReader(file)}

    def price(menu):
        return sum(Decimal(dishes[dish]["price"]) for dish in menu)

    def is_allowed(menu):
        courses = Counter(dishes[dish]["course"] for dish in menu)
        return price(menu) <= 20 and len(courses) == 3 and courses["starter"] <= 2

    # No seven dishes cost as little as 20.
    allowed = [menu for size in range(3, 7) for menu in combinations(dishes, size) if is_allowed(menu)]
    score, chosen = runpy.run_path(str(SCRIPT))["score"], ran.stdout.split()
    assert is_allowed(chosen)
    assert score(chosen) >= 0.98 * max(map(score, allowed))
    assert f"price {price(chosen)} of 20" in ran.stderr

import random
from itertools import combinations

import pytest

from roundwise.selection.greedy import Greedy
from tests.harness.client import item_ids, score
from tests.harness.databases import on_both

pytestmark = on_both

BEST = max(map(score, combinations(item_ids(12), 3)))


def test_a_result_has_the_oracles_own_value_and_a_true_bound(api):
    job = api.play(api.create(12, 3))
    result = job["result"]
    assert result["value"] == pytest.approx(score(result["items"]))
    assert result["value"] <= BEST + 1e-9 <= result["upper_bound"] + 2e-9
    assert result["proven_share"] == pytest.approx(result["value"] / result["upper_bound"])
    rounds = api.entries(f"/jobs/{job['id']}/rounds", limit=2)
    assert [entry["number"] for entry in rounds] == list(range(1, job["rounds"] + 1))
    assert sum(entry["answered"] for entry in rounds) == job["tasks"]
    assert rounds[0]["best_value"] <= rounds[-1]["best_value"] == result["value"]


def test_minimizing_with_an_included_item(api):
    def loss(items):
        assert "i0" in items
        return 20 - score(items)

    result = api.play(api.create(12, 3, goal="minimize", empty_value=20, include=["i0"]), loss)["result"]
    least = min(loss(["i0", *others]) for others in combinations(item_ids(12)[1:], 2))
    assert result["value"] == pytest.approx(loss(result["items"])) == pytest.approx(least)
    assert result["upper_bound"] is None
    assert result["lower_bound"] <= least + 1e-9


def test_random_scores_give_an_example_and_no_bound(api):
    job = api.play(api.create(20, 5), lambda items: random.Random(str(sorted(items))).random())
    [warning] = job["warnings"]
    assert (job["status"], job["result"]["upper_bound"]) == ("succeeded", None)
    assert '"i' in job["result"]["counterexample"]
    assert "--noisy" in warning


def test_scores_that_do_not_diminish_raise_no_warning(api):
    job = api.play(api.create(12, 3), lambda items: score(items) ** 4)
    assert (job["warnings"], job["result"]["upper_bound"]) == ([], None)
    assert job["result"]["counterexample"]


def test_a_loss_suggests_minimizing(api):
    [warning] = api.play(api.create(6, 2), lambda items: 20 - score(items))["warnings"]
    assert "if lower is better, add --minimize" in warning


def test_an_algorithm_that_outruns_its_budget_says_so(api):
    job = api.play(api.create(12, 6, algorithm={"name": "greedy"}, budget={"max_rounds": 3}))
    assert (job["rounds"], len(set(job["result"]["items"])), job["result"]["ending"]) == (3, 6, "budget")
    assert job["warnings"][0].startswith("The budget ran out before greedy could finish.")


def test_a_failing_job_harms_no_other(api, monkeypatch):
    monkeypatch.setattr(Greedy, "advance", lambda *_: 1 / 0)
    doomed, sound = api.create(algorithm={"name": "greedy"}), api.create(algorithm={"name": "amortized-filtering"})
    job = api.play(doomed)
    assert (job["status"], job["result"]) == ("failed", None)
    assert "ZeroDivisionError" in job["attention"]
    assert api.play(sound)["status"] == "succeeded"
    monkeypatch.undo()
    assert api.play(api.act(doomed, "reruns")["id"])["tasks"] == 11 + 10

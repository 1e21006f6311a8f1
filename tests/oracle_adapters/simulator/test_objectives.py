import math
import re
from itertools import combinations

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError

from oracle_adapters.simulator.objectives import AnyObjective, best_of, limits, log_determinant

parse = TypeAdapter(AnyObjective).validate_python


def coverage(rng, n):
    covers = [rng.integers(12, size=rng.integers(5)).tolist() for _ in range(n - 1)] + [[3, "7"]]
    weights = {"3": 2.5, "7": 0}

    def f(items):
        return sum(weights.get(element, 1) for element in {str(element) for i in items for element in covers[i]})

    return {"name": "coverage", "covers": covers, "weights": weights}, f


def benefits(rng, n):
    table = rng.random((n, 9))
    return {"name": "facility-location", "benefits": table.tolist()}, lambda s: table[s].max(axis=0, initial=0).sum()


def points(rng, n):
    places = rng.normal(size=(n, 3)).tolist()
    widest = max(math.dist(a, b) ** 2 for a in places for b in places)

    def f(items):
        return sum(max((widest - math.dist(places[i], client) ** 2 for i in items), default=0) for client in places)

    return {"name": "facility-location", "points": places}, f


def design(rng, n):
    features = rng.normal(size=(n, 4))

    def f(items):
        return math.log(np.linalg.det(np.eye(len(items)) + features[items] @ features[items].T / 0.5))

    return {"name": "log-determinant", "features": features.tolist(), "noise_variance": 0.5}, f


def influence(rng, n):
    followers = [rng.integers(n, size=rng.integers(5)).tolist() for _ in range(n)]
    links, coins = [(node, to) for node in range(n) for to in followers[node]], np.random.default_rng(5)
    worlds = [[link for link in links if coins.random() < 0.5] for _ in range(7)]

    def spread(reached, world):
        news = {to for node, to in world if node in reached} - reached
        return spread(reached | news, world) if news else len(reached)

    spec = {"name": "influence", "followers": followers, "probability": 0.5, "worlds": 7, "seed": 5}
    return spec, lambda items: np.mean([spread(set(items), world) for world in worlds])


def reach(rng, n):
    chances = [{who: float(rng.choice([0, 1, rng.random(), rng.random()])) for who in "abcde"} for _ in range(n)]
    weights = {"a": 100, "b": 3, "c": 1, "d": 1, "e": 1}

    def f(items):
        return sum(weight * (1 - math.prod(1 - chances[i][who] for i in items)) for who, weight in weights.items())

    return {"name": "reach", "chances": chances, "weights": {"a": 100, "b": 3}}, f


every_objective = pytest.mark.parametrize("make", [coverage, benefits, points, design, influence, reach])


@every_objective
@pytest.mark.parametrize("base_size", [0, 1, 9, 70])
def test_families_score_as_their_sets_do(make, base_size, monkeypatch):
    monkeypatch.setattr(best_of, "WORKING_CELLS", 40)
    monkeypatch.setattr(log_determinant, "_ROWS_AT_ONCE", 4)
    rng = np.random.default_rng(base_size)
    spec, f = make(rng, 70)
    objective, order = parse(spec), rng.permutation(70).tolist()
    base, others = order[:base_size], order[base_size:][:10] * 2
    members, lengths = base[::-3] * 2, list(range(base_size, -1, -1))[::3]

    assert objective.size == 70
    assert objective.scores(base, "add", others) == pytest.approx([f([*base, item]) for item in others])
    assert objective.scores(base, "remove", members) == pytest.approx([f(list({*base} - {item})) for item in members])
    assert objective.scores(base, "prefix", lengths) == pytest.approx([f(base[:length]) for length in lengths])


@every_objective
def test_gains_are_never_negative_and_never_grow(make):
    objective, items = parse(make(np.random.default_rng(1), 6)[0]), range(6)
    value = {
        frozenset(subset): objective.scores(subset, "prefix", [size])[0]
        for size in range(7)
        for subset in combinations(items, size)
    }
    assert value[frozenset()] == 0 < value[frozenset(items)]
    for subset in value:
        for a, b in combinations(items, 2):
            if a not in subset:
                gain, later_gain = value[subset | {a}] - value[subset], value[subset | {a, b}] - value[subset | {b}]
                assert -1e-9 <= later_gain <= gain + 1e-9


@every_objective
def test_an_objective_in_use_still_equals_its_stored_form(make):
    objective = parse(make(np.random.default_rng(2), 5)[0])
    objective.scores([], "add", [0])
    stored = parse(objective.model_dump(mode="json"))
    assert stored.scores([1], "add", [0]) == objective.scores([1], "add", [0])
    assert stored == objective


@pytest.mark.parametrize(
    ("spec", "score"),
    [
        ({"name": "coverage", "covers": [[], []]}, 0),
        ({"name": "reach", "chances": [{}, {}]}, 0),
        ({"name": "influence", "followers": [[], []]}, 2),
    ],
)
def test_rows_may_be_empty(spec, score):
    assert parse(spec).scores([0], "add", [1]) == parse(spec).scores([0, 1], "prefix", [2]) == score


@pytest.mark.parametrize(
    ("name", "data", "complaint"),
    [
        ("coverage", {"covers": []}, "at least 1 item"),
        ("coverage", {"covers": [[1]], "cover": 1}, "Extra inputs"),
        ("coverage", {"covers": [["tea"]], "weights": {"tee": 2}}, "weights names 'tee'"),
        ("facility-location", {}, "not neither"),
        ("facility-location", {"points": [[1]], "benefits": [[1]]}, "not both"),
        ("facility-location", {"benefits": [[1, 2], [3]]}, "benefits[1] has length 1"),
        ("facility-location", {"benefits": [[]]}, "benefits[0] is empty"),
        ("facility-location", {"benefits": [[-1]]}, "greater than or equal to 0"),
        ("facility-location", {"points": [[math.nan]]}, "finite"),
        ("facility-location", {"points": [[1e200]]}, "less than or equal to"),
        ("facility-location", {"points": [[0]] * 4001}, "points is 4,001, and the limit is 4,000"),
        ("facility-location", {"points": [[0] * 313] * 4000}, "points² × coordinates is 5,008,000,000"),
        ("log-determinant", {"features": [[0] * 501]}, "features is 501"),
        ("log-determinant", {"features": [[1], [1e4]]}, "|features[1]|² / noise_variance is 100,000,000"),
        ("log-determinant", {"features": [[1]], "noise_variance": 0}, "greater than 0"),
        ("influence", {"followers": [[1], [2]]}, "followers[1] holds 2"),
        ("influence", {"followers": [[]] * 4000}, "worlds × nodes² is 1,600,000,000"),
        ("influence", {"followers": [[0] * 5000], "worlds": 1000}, "worlds × (nodes + links) is 5,001,000"),
        ("reach", {"chances": [{"a": 1.5}]}, "less than or equal to 1"),
    ],
)
def test_bad_data_is_refused_with_its_cause(name, data, complaint):
    with pytest.raises(ValidationError, match=re.escape(complaint)):
        parse({"name": name, **data})


def test_too_many_entries_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ENTRIES", 3)
    with pytest.raises(ValidationError, match="entries in covers is 4, and the limit is 3"):
        parse({"name": "coverage", "covers": [[1, 2], [3, 4]]})

import random

import pytest

from roundwise.jobs.errors import Invalid
from roundwise.jobs.rules.clashes import limits_of_rules, require_an_allowed_set
from roundwise.jobs.rules.rows import applied
from roundwise.jobs.rules.rule import Rule
from tests.jobs.rules.menus import defined

GOLD = {"noisy": True, "gold": [{"items": ["stew", "pie"], "min": 0, "max": 1}]}


@pytest.mark.parametrize(
    ("rules", "fields", "refusal"),
    [
        (
            ["per supplier <= 2", "sum(price) <= 8", "course=dessert >= 2"],
            {},
            "rules[1] and rules[2] clash. With at least 2 items with course dessert, the total price is 9.00 or more, "
            "but it may be at most 8.",
        ),
        (
            ["sum(price) <= 3"],
            {},
            "rules[0] cannot be met. With at least 1 item, the total price is 4.00 or more, but it may be at most 3.",
        ),
        (
            ["per supplier <= 1"],
            {"k": 5, "min_k": 4},
            "min_k and rules[0] clash. With at most 1 item per supplier, the number of items is 3 at most, "
            "but it must be at least 4.",
        ),
        (
            ["per supplier >= 2"],
            {},
            "rules[0] cannot be met. The number of items with supplier Cask is 1 at most, but it must be at least 2.",
        ),
        (
            ["sum(price) <= 10"],
            {"include": ["stew"]},
            'include and rules[0] clash. With "stew" included, the total price is 11.00 or more, '
            "but it may be at most 10.",
        ),
        (
            ["course=desert >= 1"],
            {},
            "rules[0] cannot be met. The number of items with course desert is 0 at most, but it must be at least 1. "
            'No item\'s course is "desert", as rules[0] has it. There are "starter", "main" and "dessert".',
        ),
        ([], {}, "k is required, unless there are rules."),
        ([], {"k": 2, "min_k": 3}, "min_k is 3, which is more than k, 2."),
        (["sum(price) <= 15"], GOLD, "gold[0] breaks rules[0]: price 15.50 of 15."),
        ([], {"k": 3, "whole_sets": True, **GOLD}, "gold[0] has 2 items, but whole_sets asks only for full sets."),
    ],
)
def test_the_refusal_says_what_clashes(rules, fields, refusal):
    with pytest.raises(Invalid) as raised:
        defined(*rules, **fields)
    assert str(raised.value) == refusal


def test_rules_that_are_too_hard_to_decide_are_refused_in_time():
    """Splitting numbers exactly in half, five ways at once, is beyond any solver."""
    rng = random.Random(0)
    attributes = [{name: rng.randrange(1000) for name in "abcde"} for _ in range(40)]
    halves = {name: sum(own[name] for own in attributes) // 2 for name in "abcde"}
    rules = [Rule(sum=name, min=half, max=half) for name, half in halves.items()]
    with pytest.raises(Invalid, match=r"within 0\.1 seconds the solver found neither"):
        require_an_allowed_set(list(limits_of_rules(applied(rules, list(map(str, range(40))), attributes))), 0.1)

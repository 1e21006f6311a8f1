"""Rules against the same sums done with fractions, for every set."""

import random
from fractions import Fraction
from itertools import combinations

import pytest

from roundwise.jobs.errors import Invalid
from roundwise.jobs.plans import remarks
from roundwise.jobs.rules.rows import applied
from roundwise.jobs.rules.rule import Rule
from tests.jobs.rules.menus import ITEMS, defined, priced


def random_rule(rng, ids, unit):
    rule = {"sum": "price"} if rng.random() < 0.5 else {}
    rule |= {"where": {"kind": rng.choice("ab")}} if rng.random() < 0.3 else {}
    rule |= {"items": rng.sample(ids, 3)} if rng.random() < 0.2 else {}
    rule |= {"per": "shop"} if rng.random() < 0.3 else {}
    low, high = sorted(float(rng.randint(0, 15) * unit) if "sum" in rule else rng.randint(0, 3) for _ in "ab")
    return rule | rng.choice([{"min": low}, {"max": high}, {"max": high}, {"min": low, "max": high}])


def meets(rule, chosen, items):
    for shop in {item["attributes"]["shop"] for item in items} if "per" in rule else [None]:
        wanted = rule.get("where", {}) | ({"shop": shop} if shop else {})
        total = sum(
            Fraction(str(item["attributes"]["price"])) if "sum" in rule else 1
            for item in chosen
            if wanted.items() <= item["attributes"].items() and item["id"] in rule.get("items", [item["id"]])
        )
        if not Fraction(str(rule.get("min", total))) <= total <= Fraction(str(rule.get("max", total))):
            return False
    return True


@pytest.mark.parametrize("seed", range(60))
def test_the_rows_allow_what_the_rules_do_and_only_clashes_are_refused(seed):
    rng = random.Random(seed)
    unit = rng.choice([Fraction(1, 10), Fraction(7, 100), 1, 1_000_003])
    items = priced(*(float(rng.randint(-1, 9) * unit) for _ in range(6)))
    for item in items:
        item["attributes"] |= {"kind": rng.choice("ab"), "shop": rng.choice("xy")}
    rules = [random_rule(rng, [item["id"] for item in items], unit) for _ in range(rng.randint(1, 3))]
    sets = [chosen for size in (2, 3, 4) for chosen in combinations(range(6), size)]
    allowed = [chosen for chosen in sets if all(meets(rule, [items[i] for i in chosen], items) for rule in rules)]
    if not allowed:
        with pytest.raises(Invalid, match=r"(clash|cannot be met)\. .*, but it m"):
            defined(*rules, items=items, k=4, min_k=2)
    else:
        rows = defined(*rules, items=items, k=4, min_k=2).setup.rules
        assert [chosen for chosen in sets if rows.allows(chosen)] == allowed


@pytest.mark.parametrize(
    ("prices", "most", "fits"),
    [
        ((0.1, 0.2), 0.3, True),
        ((0.1 + 0.2, 0.5), 0.1 + 0.7, True),
        ((0.1, 0.2), 0.299999999, False),
        ((1 / 3, 2 / 3), 1, True),
        ((9_999_999_999.99, 0.02), 1e10, False),
        ((1e-30, 2e-30), 3e-30, True),
        ((1e100, 0), 1e-100, False),
        ((0, 0), 1e100, True),
    ],
)
def test_sums_come_out_as_on_paper(prices, most, fits):
    [rule] = applied([Rule(sum="price", max=most)], ["a", "b"], [{"price": price} for price in prices])
    assert rule.rows.allows([0, 1]) == fits


@pytest.mark.parametrize(
    ("rule", "items", "complaint"),
    [
        ("sum(prise) <= 9", ITEMS, 'rules[0].sum names "prise", but no item has that attribute. Is "price" meant?'),
        ("per zone <= 1", ITEMS, 'They have "price", "course" and "supplier".'),
        ("a=b <= 1", ["x", "y"], "They have none at all."),
        ("items(soup, cake) <= 1", ITEMS, 'rules[0].items names "cake", which is not one of the items.'),
        ("sum(price) <= 9", [*ITEMS, "water"], 'rules[0] adds up "price", but item "water" has no price.'),
        ("sum(price) <= 9", priced(1, "ask"), 'item "i1" has the price "ask". That is not a number.'),
        ("sum(price) <= 9", priced(1e13, 4.5), 'item "i1" has the price 4.5, which is too fine beside 1e+13'),
        ("per price <= 1", priced(*range(10_001)), "brings the limits to 10,001"),
        ({"sum": "price"}, ITEMS, "rules[0]: needs a min or a max."),
        ({"min": 3, "max": 2}, ITEMS, "rules[0]: has a min of 3, which is more than its max, 2."),
        ("price <= 9", ITEMS, 'rules[0] is "price <= 9": must say sum(price)'),
    ],
    ids=lambda value: "" if isinstance(value, list) else None,
)
def test_a_bad_rule_is_refused_with_its_cause(rule, items, complaint):
    with pytest.raises(Invalid) as refusal:
        defined(rule, items=items)
    assert complaint in str(refusal.value)


def test_only_the_items_that_a_rule_speaks_of_need_its_number():
    assert defined("sum(price) where course=main <= 10", items=[*ITEMS, "water"]).setup.rules.allows([3, 7])


def test_a_number_matches_its_word():
    rows = defined("price=4 = 1", {"where": {"price": 11}, "max": 0}).setup.rules
    assert [rows.allows(chosen) for chosen in ([0], [1], [0, 2])] == [True, False, False]


def test_likely_slips_get_a_warning():
    cake = {"id": "cake", "attributes": {"course": "Dessert"}}
    assert remarks(defined("course=desert <= 1", "course=dessert <= 1", "course=main <= 1", items=[*ITEMS, cake])) == [
        'No item\'s course is "desert", as rules[0] has it. There are "starter", "main", "dessert" and "Dessert".',
        'For rules[1], "dessert" and "Dessert" are different values of course.',
    ]


def test_each_rules_use_is_worded():
    rules = ["sum(price) <= 20", "course=dessert >= 1", "per supplier <= 2", "1 <= sum(price) where course=main <= 10"]
    menu = defined(*rules)
    use = menu.rule_use(menu.positions(["salad", "risotto", "tart"]))
    assert [each.text for each in use] == [
        "price 19.50 of 20",
        "items with course dessert: 1 (at least 1)",
        "items per supplier: Bolt 2 and Acme 1 (at most 2 each)",
        "price of items with course main: 9.50 (1 to 10)",
    ]
    assert ([each.used for each in use], use[2].per) == ([19.5, 1, 2, 9.5], {"Bolt": 2, "Acme": 1})

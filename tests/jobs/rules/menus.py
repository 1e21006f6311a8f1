"""A small menu, and jobs on it."""

from roundwise.jobs.definition import define
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.validation import validated

DISHES = {
    "soup": (4.0, "starter", "Acme"),
    "salad": (5.5, "starter", "Bolt"),
    "stew": (11.0, "main", "Acme"),
    "risotto": (9.5, "main", "Bolt"),
    "tart": (4.5, "dessert", "Acme"),
    "pie": (4.5, "dessert", "Cask"),
    "sorbet": (6.0, "dessert", "Acme"),
}
ITEMS = [
    {"id": dish, "attributes": {"price": price, "course": course, "supplier": supplier}}
    for dish, (price, course, supplier) in DISHES.items()
]


def defined(*rules, items=ITEMS, **fields):
    return define(validated(JobSpec, {"items": items, "rules": list(rules), "oracle": {"kind": "queue"}, **fields}))


def priced(*prices):
    return [{"id": f"i{number}", "attributes": {"price": price}} for number, price in enumerate(prices)]

"""Scores a menu: the share of guests who find something that they like, averaged over starter, main and dessert.

roundwise run examples/items.csv -k 5 --python examples/menu_score.py:score
roundwise run examples/items.csv -k 5 --command "python examples/menu_score.py"
"""

import json
import math
import sys

# For each course, the share of guests that a dish appeals to.
APPEAL = {
    "starter": {
        "squash-soup": 0.55, "chestnut-veloute": 0.30, "onion-soup": 0.50, "beet-salad": 0.35,
        "pear-salad": 0.25, "mushroom-toast": 0.45, "smoked-trout": 0.40, "mussels": 0.20,
    },
    "main": {
        "venison-stew": 0.40, "duck-plums": 0.50, "pork-apples": 0.45, "hake": 0.35,
        "pumpkin-risotto": 0.48, "lentil-pie": 0.25, "leek-gratin": 0.30,
    },
    "dessert": {
        "plum-tart": 0.55, "apple-crumble": 0.75, "poached-pear": 0.30, "creme-brulee": 0.60, "fig-cheese": 0.25,
    },
}  # fmt: skip


def score(items: list[str]) -> float:
    """From 0 to 100. A second dessert pleases fewer new guests than the first did: returns diminish."""
    pleased = [1 - math.prod(1 - dishes.get(item, 0) for item in sorted(items)) for dishes in APPEAL.values()]
    return 100 * sum(pleased) / len(pleased)


if __name__ == "__main__":
    print(score(json.load(sys.stdin)))

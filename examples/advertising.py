"""Advertising: pick 15 of 300 placements so that as many people as possible see the campaign at least once.

With `roundwise serve` running and ROUNDWISE_TOKEN set: python examples/advertising.py
"""

import client
import numpy as np

PLACEMENTS, AUDIENCES = 300, 40

rng = np.random.default_rng(0)
people = {f"audience-{audience}": int(rng.integers(1_000, 50_000)) for audience in range(AUDIENCES)}
# Each placement is seen by some share of four audiences.
chances = [
    {str(audience): rng.beta(1, 4) for audience in rng.choice(list(people), size=4, replace=False)}
    for _ in range(PLACEMENTS)
]

job = client.run(
    {
        "name": "Placements for the spring campaign",
        "items": [f"placement-{placement:03}" for placement in range(PLACEMENTS)],
        "k": 15,
        "oracle": {"kind": "simulator", "objective": {"name": "reach", "chances": chances, "weights": people}},
        "algorithm": {"name": "auto"},
        "budget": {"max_rounds": 5, "max_tasks": 1500},
    }
)
client.show(job, "People reached, on average")

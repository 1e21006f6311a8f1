"""Influence: pick 20 of 200 people to tell first, so that word spreads to as many as possible.

With `roundwise serve` running and ROUNDWISE_TOKEN set: python examples/influence.py
"""

import client
import numpy as np

PEOPLE = 200

# Each newcomer follows three earlier people, and prefers those who have followers already.
rng = np.random.default_rng(0)
followers: list[list[int]] = [[], [], []]
for newcomer in range(len(followers), PEOPLE):
    fame = np.array([1 + len(theirs) for theirs in followers])
    for person in rng.choice(newcomer, size=3, replace=False, p=fame / fame.sum()):
        followers[person].append(newcomer)
    followers.append([])

job = client.run(
    {
        "name": "Who hears it first",
        "items": [f"person-{person:03}" for person in range(PEOPLE)],
        "k": 20,
        "oracle": {
            "kind": "simulator",
            "objective": {"name": "influence", "followers": followers, "probability": 0.15, "worlds": 100},
        },
        "algorithm": {"name": "iterative-filtering", "blocks": 4},
    }
)
client.show(job, "People who hear of it, on average")

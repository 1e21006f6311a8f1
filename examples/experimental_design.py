"""Experimental design: pick 12 of 81 possible trials that best pin down how four settings shape a reaction's yield.

With `roundwise serve` running and ROUNDWISE_TOKEN set: python examples/experimental_design.py
"""

from itertools import combinations, product

import client

SETTINGS = ("heat", "pressure", "catalyst", "stirring")
LEVELS = {-1: "low", 0: "mid", 1: "high"}

trials = list(product(LEVELS, repeat=len(SETTINGS)))
names = [" ".join(f"{name}={LEVELS[level]}" for name, level in zip(SETTINGS, trial, strict=True)) for trial in trials]
# The model of the yield has a constant, an effect for each setting, and one for each pair of settings.
features = [[1, *trial, *(a * b for a, b in combinations(trial, 2))] for trial in trials]

job = client.run(
    {
        "name": "Trials for the yield model",
        "items": names,
        "k": 12,
        "oracle": {
            "kind": "simulator",
            "objective": {"name": "log-determinant", "features": features, "noise_variance": 0.5},
        },
        "algorithm": {"name": "auto"},
        "budget": {"max_rounds": 6},
    }
)
client.show(job, "Information about the model (log-determinant)")

"""Summarization: pick 25 of 150 photos so that every photo has a look-alike among them.

With `roundwise serve` running and ROUNDWISE_TOKEN set: python examples/summarization.py
"""

import client
import numpy as np

PHOTOS, SCENES = 150, 25

rng = np.random.default_rng(0)
scene_of = rng.integers(SCENES, size=PHOTOS)
embeddings = rng.normal(size=(SCENES, 8))[scene_of] + rng.normal(scale=0.2, size=(PHOTOS, 8))

job = client.run(
    {
        "name": "A summary of the photo library",
        "items": [f"scene-{scene:02}/photo-{photo:03}" for photo, scene in enumerate(scene_of)],
        "k": 25,
        "oracle": {"kind": "simulator", "objective": {"name": "facility-location", "points": embeddings.tolist()}},
        "algorithm": {"name": "amortized-filtering"},
    }
)
client.show(job, "Total likeness to the nearest chosen photo")

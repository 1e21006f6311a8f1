"""The demo's data: scikit-learn's handwritten digits, as items with pictures."""

import base64
from io import BytesIO

import numpy as np
from PIL import Image

from oracle_adapters.simulator.objectives.facility_location import FacilityLocation
from oracle_adapters.simulator.objectives.objective import Floats, Objective
from roundwise.exit_codes import missing_extra
from roundwise.jobs.spec import Item

_DARKEST = 16
_ZOOM = 12
"""A browser would blur the 8 × 8 pixels if it had to enlarge them itself."""


def load() -> tuple[list[Item], Objective]:
    try:
        from sklearn.datasets import load_digits
    except ImportError as error:
        raise missing_extra("The demo", "demo") from error
    digits = load_digits()
    items = [
        Item(id=f"digit-{number:04}", label=f"Digit {digit}", image_url=_png_url(image))
        for number, (digit, image) in enumerate(zip(digits.target, digits.images, strict=True))
    ]
    return items, FacilityLocation(name="facility-location", points=digits.data.tolist())


def greedy_value(objective: Objective, k: int) -> float:
    """Straight from the objective: as a job, it would take k rounds."""
    chosen: list[int] = []
    for _ in range(k):
        others = np.setdiff1d(np.arange(objective.size), chosen)
        scores = objective.scores(chosen, "add", others)
        chosen.append(others[scores.argmax()])
    return float(scores.max())


def _png_url(ink: Floats) -> str:
    grey = (255 - ink * 255 / _DARKEST).astype(np.uint8).repeat(_ZOOM, axis=0).repeat(_ZOOM, axis=1)
    Image.fromarray(grey).save(png := BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()

"""One look for the charts of the manual."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

IMAGES = Path(__file__).parent.parent / "docs" / "images"
INK, BLUE = "#7d8590", "#1f8fe5"
"""Legible on white and on near-black, since a chart has no background of its own."""
_THEME: dict[Any, Any] = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), INK),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right"), False),
    "font.size": 11,
    "svg.hashsalt": "roundwise",
}


@contextmanager
def chart(path: Path, width: float, height: float) -> Iterator[Figure]:
    """With a fixed salt and no date, the same figures give the same file."""
    with rc_context(_THEME):
        yield (figure := Figure(figsize=(width, height), layout="constrained"))
        figure.savefig(path, transparent=True, metadata={"Date": None})

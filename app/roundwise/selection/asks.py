"""What a task can ask for. Whatever it is, the answer is stored and passed on as one number."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict, Field

from roundwise.selection.records import Flags, Record

CANNOT_SAY = 0.5
"""Between 0 for the first of two sets and 1 for the second."""
MOST_SHOWN = 50
"""Picks are a bit for each item shown, and a float holds 53."""


class _Kind(Record):
    model_config = ConfigDict(frozen=True)


class AskScore(_Kind):
    """A score for one set."""

    kind: Literal["score"] = "score"


class AskCompare(_Kind):
    """Which of two sets is better."""

    kind: Literal["compare"] = "compare"


class AskPick(_Kind):
    """Which of some items one person would want."""

    kind: Literal["pick"] = "pick"
    shown: int = Field(24, ge=1, le=10**6, strict=True, description=f"Items a task, up to {MOST_SHOWN}.")


AnyAsk = Annotated[AskScore | AskCompare | AskPick, Field(discriminator="kind")]
ASK_SCORE = AskScore()


def packed_picks(places: Iterable[int]) -> float:
    """The answer that picks the items at these places in the task."""
    return float(sum(1 << place for place in set(places)))


def is_picked(answers: ArrayLike, places: ArrayLike) -> Flags:
    picked: Flags = (np.asarray(answers).astype(np.int64) >> np.asarray(places, np.int64)) & 1 == 1
    return picked

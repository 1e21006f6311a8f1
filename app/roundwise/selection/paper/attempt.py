"""The variables of one run of an algorithm, under one guess of the optimum."""

import base64
import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator

from roundwise.selection.paper.estimates import Sample
from roundwise.selection.paper.parameters import Constants
from roundwise.selection.ranking import outside, ranked
from roundwise.selection.records import NO_ITEMS, Floats, Ints, Record

SHORTLIST = 3
"""In multiples of what is needed. The best items are often near-copies, which only a pass among them shows."""


def _from_bitmap(value: Any) -> Ints:
    if isinstance(value, str):
        return np.flatnonzero(np.unpackbits(np.frombuffer(base64.b64decode(value), dtype=np.uint8)))
    return np.asarray(value, dtype=int)


def _to_bitmap(items: Ints) -> str:
    return base64.b64encode(np.packbits(np.bincount(items)).tobytes()).decode()


Subset = Annotated[Ints, PlainValidator(_from_bitmap), PlainSerializer(_to_bitmap)]
"""Items in ascending order. Every guess holds up to n of them, so they are stored as one bit each."""


class Attempt(Record):
    guess: float
    """v*"""
    candidates: Subset
    """X, which never holds a chosen item."""
    chosen: Ints = Field(default_factory=lambda: NO_ITEMS)
    """S"""
    value: float = 0.0
    """f(S), or the last value known on the way to S."""
    passes: int = 0
    """Since X was last the whole ground set."""

    @property
    def gap(self) -> float:
        return self.guess - self.value

    def block_size(self, constants: Constants) -> int:
        """k/r, but for the last of S or the last of X."""
        return min(constants.block_size, constants.k - len(self.chosen), len(self.candidates))

    def sample(self, constants: Constants) -> Sample:
        """What to ask next."""
        may_discard = self.passes < constants.passes
        return Sample(self.chosen, self.candidates, self.block_size(constants), constants.samples, may_discard)

    def note(self, value: float) -> None:
        if not math.isnan(value):
            self.value = value

    def add(self, block: Ints, value: float) -> None:
        self.chosen = np.concatenate([self.chosen, block])
        self.candidates = np.setdiff1d(self.candidates, block, assume_unique=True)
        self.note(value)

    def restore_candidates(self, n: int) -> None:
        """X ← N"""
        self.candidates, self.passes = outside(n, self.chosen), 0

    def best_candidates(self, marginals: Floats, count: int) -> Ints:
        return np.sort(self.candidates[ranked(marginals)[:count]])

    def survivors(self, constants: Constants, marginals: Floats, threshold: float, needed: int) -> Ints:
        """The candidates whose marginal reaches the threshold.

        Under a wrong guess, or with few samples, that may be none of them, or all of them for ever. So a shortlist
        of the best always survives, and the last pass keeps just the best `needed`.
        """
        if self.passes + 1 >= constants.passes:
            return self.best_candidates(marginals, needed)
        if np.isnan(marginals).all():
            return self.candidates
        shortlist = min(SHORTLIST * needed, len(self.candidates) // 2)
        return self.best_candidates(marginals, max(int(np.count_nonzero(marginals >= threshold)), shortlist, needed))

    def keep(self, survivors: Ints) -> None:
        self.candidates, self.passes = survivors, self.passes + 1

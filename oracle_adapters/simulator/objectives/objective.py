"""What an objective is: data that is quick to check, and a scorer that is built from it on first use."""

from abc import abstractmethod
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, ConfigDict

from oracle_adapters.sets import Change

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]


class Scorer(Protocol):
    """Scores many variations on one base, sharing the work on the base among them."""

    def plus(self, base: Positions, items: Positions) -> Floats: ...

    def minus(self, base: Positions, items: Positions) -> Floats: ...

    def prefixes(self, base: Positions) -> Floats:
        """One score for each length from 0 to the whole base."""


class Objective(BaseModel):
    """The fields are what a job gives beside the objective's `name`, with one row for each item, in the job's order."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str

    @property
    @abstractmethod
    def size(self) -> int:
        """How many items the data describes."""

    @abstractmethod
    def _build_scorer(self) -> Scorer: ...

    @cached_property
    def _scorer(self) -> Scorer:
        return self._build_scorer()

    def scores(self, base: ArrayLike, change: Change, args: ArrayLike) -> Floats:
        """For each of `args`, the score of the base with that item added, without that item, or cut to that length."""
        members, changes = np.asarray(base, dtype=np.intp), np.asarray(args, dtype=np.intp)
        match change:
            case "add":
                return self._scorer.plus(members, changes)
            case "remove":
                return self._scorer.minus(members, changes)
            case _:
                return self._scorer.prefixes(members[: changes.max(initial=0)])[changes]

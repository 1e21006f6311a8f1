"""EstimateSet and EstimateMarginal: both expectations over R ~ U(X), from one round and the same m blocks.

EstimateSet(X, m):          query f(S), and f(S ∪ Rᵢ) for R₁, …, Rₘ ~ U(X)
                            return the mean of f_S(Rᵢ)
EstimateMarginal(X, m, a):  query f(S ∪ Rᵢ ∪ a) and f(S ∪ Rᵢ ∖ a), one of which is f(S ∪ Rᵢ)
                            return the mean of their differences
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from roundwise.selection.ranking import ranked
from roundwise.selection.records import Floats, Ints
from roundwise.selection.sets import Family, Scored


@dataclass(frozen=True)
class Estimates:
    """What a sample showed. Means leave out missing answers, and are NaN where all are missing."""

    chosen_value: float
    """f(S)"""
    blocks: list[Ints]
    values: Floats
    """f(S ∪ R) for each block"""
    marginals: Floats
    """EstimateMarginal for each item of X"""

    @property
    def mean_value(self) -> float:
        """EstimateSet, plus f(S)."""
        return float(_mean(self.values))

    def best(self) -> tuple[Ints, float]:
        """The block to add, and f(S ∪ R). Unlike a fresh draw, it is known to gain at least the estimate."""
        top = ranked(self.values)[0]
        return self.blocks[top], float(self.values[top])


@dataclass(frozen=True)
class Sample:
    """One round's questions about S and X."""

    chosen: Ints
    candidates: Ints
    """In ascending order."""
    block_size: int
    samples: int
    may_discard: bool

    @property
    def has_marginals(self) -> bool:
        """They are most of a round's cost, and of no use unless a choice among the candidates may follow."""
        return self.may_discard and len(self.candidates) > self.block_size

    @property
    def key(self) -> tuple[bytes, bytes, int, bool]:
        """Equal for samples that can stand in for each other."""
        chosen, candidates = (items.astype(np.int32).tobytes() for items in (self.chosen, self.candidates))
        return chosen, candidates, self.block_size, self.has_marginals

    def ask(self, rng: np.random.Generator) -> Iterator[Family]:
        yield Family.whole(self.chosen)
        for block in self._blocks(rng):
            base = np.concatenate([self.chosen, block])
            yield Family.whole(base)
            if self.has_marginals:
                yield Family.plus(base, np.setdiff1d(self.candidates, block, assume_unique=True))
                yield Family.minus(base, block)

    def read(self, scored: Iterator[Scored]) -> Estimates:
        """Takes the answers to `ask` from the front of `scored`."""
        [chosen_value] = next(scored).values
        count = count_blocks(len(self.candidates), self.block_size, at_most=self.samples)
        blocks, values = [], np.empty(count)
        marginals = np.full((count, len(self.candidates)), np.nan)
        for i in range(count):
            whole = next(scored)
            blocks.append(whole.family.base[len(self.chosen) :])
            [values[i]] = whole.values
            if self.has_marginals:
                plus, minus = next(scored), next(scored)
                marginals[i, np.searchsorted(self.candidates, plus.family.args)] = plus.values - values[i]
                marginals[i, np.searchsorted(self.candidates, minus.family.args)] = values[i] - minus.values
        return Estimates(float(chosen_value), blocks, values, _mean(marginals))

    def _blocks(self, rng: np.random.Generator) -> Iterator[Ints]:
        """Every block once if there are m or fewer, which makes the estimates exact; otherwise m draws."""
        if count_blocks(len(self.candidates), self.block_size, at_most=self.samples + 1) <= self.samples:
            return map(np.array, combinations(self.candidates, self.block_size))
        return (rng.choice(self.candidates, self.block_size, replace=False) for _ in range(self.samples))


def count_blocks(candidates: int, block_size: int, at_most: int) -> int:
    """The binomial coefficient, abandoned at `at_most`: in full it can have a hundred thousand digits."""
    count = 1
    for taken in range(min(block_size, candidates - block_size)):
        count = count * (candidates - taken) // (taken + 1)
        if count >= at_most:
            return at_most
    return count


def _mean(rows: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        mean: Floats = np.nansum(rows, axis=0) / np.count_nonzero(~np.isnan(rows), axis=0)
    return mean

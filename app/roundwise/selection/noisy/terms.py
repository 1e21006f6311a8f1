"""The model of a set's score: a level, plus a worth for each item, plus an overlap for each pair of leaders.

    f(S) = level + Σ worth[i] · x[i] + Σ overlap[a, b] · (x[a] − share[a]) · (x[b] − share[b])

x[i] is 1 if i is in S, and share[i] is how often recent, well-scored sets held i. That makes it a
second-order expansion around the sets now in favour, so it needs no assumption about the shape of f.
The coefficients are one vector: the level, the overlaps, the worths.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from roundwise.selection.ranking import ranked
from roundwise.selection.records import Floats, Ints

LEADERS = 24
"""Pairs are modelled among this many items. The cost of a fit grows with its fourth power."""
_FOCUS = 4
"""How sharply recent sets and high answers outweigh the others in the shares."""


class Terms:
    def __init__(self, n: int, sets: Ints, answers: Floats) -> None:
        """`sets` are those answered so far, oldest first."""
        places = np.linspace(0, 1, len(sets) + 1)[1:]
        favour = (places * places[answers.argsort(kind="stable").argsort()]) ** _FOCUS
        share = np.bincount(sets.ravel(), np.repeat(favour, sets.shape[1]), n) / favour.sum()
        self.n, self.k = n, sets.shape[1]
        self.favourites = ranked(share)
        # Overlap with an item that is always in or always out is already part of the others' worths.
        self.leaders = ranked(share * (1 - share))[: LEADERS if self.k > 1 else 0]
        self.leader_share = share[self.leaders]
        self.pairs = np.triu_indices(len(self.leaders), 1)
        self.overlaps = slice(1, 1 + len(self.pairs[0]))
        self.worths = slice(self.overlaps.stop, self.overlaps.stop + n)

    def __len__(self) -> int:
        return self.worths.stop

    def overlap_matrix(self, coefficients: Floats) -> Floats:
        """Symmetric, leaders by leaders: one for each row of `coefficients`."""
        first, second = self.pairs
        matrix = np.zeros((*coefficients.shape[:-1], len(self.leaders), len(self.leaders)))
        matrix[..., first, second] = matrix[..., second, first] = coefficients[..., self.overlaps]
        return matrix


@dataclass(frozen=True)
class Design:
    """A matrix with a row for each set and a column for each term, too large to spell out whole."""

    terms: Terms
    members: csr_array
    leaders: Floats
    """x − share, for the leaders."""

    @classmethod
    def of(cls, terms: Terms, sets: Ints) -> Self:
        starts = np.arange(len(sets) + 1) * terms.k
        members = csr_array((np.ones(sets.size), sets.flatten(), starts), shape=(len(sets), terms.n))
        return cls(terms, members, members[:, terms.leaders].toarray() - terms.leader_share)

    def times(self, coefficients: Floats) -> Floats:
        """Each set's score."""
        overlap = ((self.leaders @ self.terms.overlap_matrix(coefficients)) * self.leaders).sum(axis=1) / 2
        scores: Floats = coefficients[0] + overlap + self.members @ coefficients[self.terms.worths]
        return scores

    def transpose_times(self, by_set: Floats) -> Floats:
        by_pair = (self.leaders.T * by_set) @ self.leaders
        return np.concatenate([[by_set.sum()], by_pair[self.terms.pairs], by_set @ self.members])

    def dense_columns(self, rows: slice = slice(None)) -> Floats:
        """The columns of the level and the overlaps. Those of the worths are `members`."""
        (first, second), leaders = self.terms.pairs, self.leaders[rows]
        return np.column_stack([np.ones(len(leaders)), leaders[:, first] * leaders[:, second]])

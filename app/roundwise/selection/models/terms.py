"""The model of a set's score: a level, a worth for each item, and a pull from each of the best sets so far.

    f(S) = level + Σ over i in S of worth[i] + Σ over landmarks L of pull[L] · exp(−swaps from S to L / reach)

Worths carry over to sets far from any that was asked. Pulls hold all that is not additive, such as overlaps and
partnerships, and are finest where the good sets are; they are a Gaussian process in Nyström's form. An item's worth
has a part of its own, and a part that follows from its traits: its impression, and what it uses of a rule's sum.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri
from scipy.sparse import csr_array

from roundwise.selection.models.evidence import Evidence
from roundwise.selection.protocol import Problem
from roundwise.selection.ranking import ranked
from roundwise.selection.records import Floats, Ints

_LANDMARKS = 300
_MOST_LIKENESSES = 2_500_000
"""Sets times landmarks: a job with many answers has fewer landmarks."""
_REACH = 0.35
"""As a share of a set's size."""
_MOST_SUMS = 4
_FOCUS = 4
"""How sharply recent sets and high scores outweigh the others in choosing the favourites."""


class Terms:
    """The coefficients are one vector: level, traits, shifts of rounds, levels of controls, pulls, own worths."""

    def __init__(self, problem: Problem, evidence: Evidence, scores: Floats) -> None:
        members = evidence.members()
        self.n = members.shape[1]
        places = np.linspace(0, 1, len(scores) + 1)[1:]
        self.favourites = ranked((places * places[scores.argsort(kind="stable").argsort()]) ** _FOCUS @ members)
        self.traits = _traits(problem, evidence)

        self.landmarks = members[_landmarks(evidence, scores)]
        self._sizes = self.landmarks.sum(axis=1)
        self.size = float(self._sizes.mean())
        self.reach = _REACH * self.size
        among = self.likeness((self.landmarks @ self.landmarks.T).toarray(), self._sizes)
        self.whitener, _ = dtrtri(cholesky(among + 1e-6 * np.eye(len(among)), lower=True), lower=True)
        """Turns likenesses into features whose coefficients are independent beforehand."""

        self.rounds = np.unique(evidence.rounds) if problem.shifts else np.empty(0, dtype=int)
        counts = [1, self.traits.shape[1], len(self.rounds), evidence.controls.max() + 1, len(among), self.n]
        ends = np.cumsum(counts).tolist()
        self.of_traits, self.shifts, self.controls, self.pulls, self.worths = map(slice, ends, ends[1:])

    def __len__(self) -> int:
        return int(self.worths.stop)

    def likeness(self, shared: Floats, sizes: Floats) -> Floats:
        """From 0 to 1, for sets of these sizes that share so many items with each landmark."""
        swaps = (sizes[:, np.newaxis] + self._sizes.astype(shared.dtype)) / 2 - shared
        likeness: Floats = np.exp(-swaps / self.reach)
        return likeness


@dataclass(frozen=True)
class Design:
    """A matrix with a row for each set and a column for each coefficient. Those of the own worths are sparse."""

    terms: Terms
    dense: Floats
    members: csr_array

    @classmethod
    def of(cls, terms: Terms, members: csr_array) -> Self:
        """As in an average round."""
        dense = np.zeros((members.shape[0], terms.worths.start))
        dense[:, 0], dense[:, terms.of_traits] = 1, members @ terms.traits
        dense[:, terms.shifts] = 1 / max(len(terms.rounds), 1)
        landmarks = terms.landmarks.T
        shared = members @ landmarks.toarray() if terms.n <= 5000 else (members @ landmarks).toarray()
        dense[:, terms.pulls] = terms.likeness(shared, members.sum(axis=1)) @ terms.whitener.T
        return cls(terms, dense, members)

    @classmethod
    def of_evidence(cls, terms: Terms, evidence: Evidence) -> Self:
        design = cls.of(terms, evidence.members())
        design.dense[:, terms.shifts] = evidence.rounds[:, np.newaxis] == terms.rounds
        controls = np.arange(terms.controls.stop - terms.controls.start)
        design.dense[:, terms.controls] = evidence.controls[:, np.newaxis] == controls
        return design

    def times(self, coefficients: Floats) -> Floats:
        """Each set's score."""
        dense, worths = np.split(coefficients, [self.terms.worths.start])
        scores: Floats = self.dense @ dense + self.members @ worths
        return scores

    def transpose_times(self, by_set: Floats) -> Floats:
        return np.append(by_set @ self.dense, by_set @ self.members)

    def unexplained(self) -> Floats:
        """For each set, the share of the process that no landmark speaks for."""
        explained: Floats = np.square(self.dense[:, self.terms.pulls]).sum(axis=1)
        return np.maximum(1 - explained, 0)


def _landmarks(evidence: Evidence, scores: Floats) -> Ints:
    """The best sets, each once."""
    count, found = min(_LANDMARKS, _MOST_LIKENESSES // len(scores)), dict[bytes, int]()
    starts = np.append(0, evidence.sizes.cumsum())
    for row in ranked(scores).tolist():
        if evidence.sizes[row]:
            found.setdefault(evidence.items[starts[row] : starts[row + 1]].tobytes(), row)
        if len(found) == count:
            break
    return np.array(list(found.values()))


def _traits(problem: Problem, evidence: Evidence) -> Floats:
    """A row for each item: its impression, 1, and its weights in the sums."""
    impression = evidence.impression()
    columns = [impression, np.ones(len(impression))]
    if rules := problem.rules:
        weights = rules.weights[np.flatnonzero(rules.sums)[:_MOST_SUMS]].toarray()
        columns += [np.pad(row / np.sqrt(np.square(row).mean()), (0, problem.barred)) for row in weights]
    return np.column_stack(columns)

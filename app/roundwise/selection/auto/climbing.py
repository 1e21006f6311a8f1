"""Many plausible versions of f at once, and a search for good sets in each.

start from one of the best sets so far, or cross two: keep what they share, or graft one's best items on the other
a few times over: let the weakest members go, fill up with the highest gains, and keep the change if it is a rise
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from roundwise.selection.allowed_sets import highest
from roundwise.selection.models.fit import Fit
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.rules.packing import Packer

_CROSSED_SHARE = 0.5
_GRAFTED_SHARE = 0.5
"""Of the crossings. The others keep only what the two sets share."""
_GRAFT_WAVERING = 0.5
_WAVERING = 0.3
"""The noise on the gains, in their own standard deviations. Without it a step that failed would be tried again."""
_LONGEST_STEP = 0.5
_HAZARD, _GOES_FIRST = 100.0, 1000.0


class Landscapes:
    """Each is one draw from the belief. Sets are rows of flags over a shortlist of the items."""

    def __init__(self, fit: Fit, items: Ints, boldness: Floats, rng: np.random.Generator) -> None:
        self._terms = fit.belief.terms
        self._worths, self._pulls = (each.astype(np.float32) for each in fit.belief.draw(rng, boldness, items))
        self._landmarks = self._terms.landmarks[:, items].astype(np.float32).toarray()
        self._hazards = _HAZARD * fit.hazards[items][:, items].astype(np.float32)

    def heights_and_gains(self, sets: Flags) -> tuple[Floats, Floats]:
        """Of one set in each landscape: its score, and about what each item adds to it or is worth to it."""
        members = sets.astype(np.float32)
        pulls = self._pulls * self._likeness(members)
        heights = np.einsum("ij,ij->i", members, self._worths) + pulls.sum(axis=1)
        gains = self._worths + (pulls @ self._landmarks - pulls.sum(axis=1, keepdims=True) / 2) / self._terms.reach
        if self._hazards.nnz:
            dangers = members @ self._hazards
            heights -= (dangers * members).sum(axis=1)
            gains -= dangers + self._hazards.diagonal()
        return heights, gains

    def heights_of_all(self, sets: Flags) -> Floats:
        """A row for each landscape, and a column for each set."""
        members = sets.astype(np.float32)
        dangers = ((members @ self._hazards) * members).sum(axis=1) if self._hazards.nnz else 0
        heights: Floats = self._worths @ members.T + self._pulls @ self._likeness(members).T - dangers
        return heights

    def _likeness(self, members: NDArray[np.float32]) -> Floats:
        return self._terms.likeness(members @ self._landmarks.T, members.sum(axis=1))


@dataclass(frozen=True)
class Climbers:
    """One in each landscape."""

    problem: Problem
    landscapes: Landscapes
    items: Ints
    rng: np.random.Generator

    def climb(self, starts: Flags, partners: Flags, steps: int) -> Flags:
        """Every allowed set that was tried on the way."""
        rng, rules = self.rng, self.problem.rules
        heights, gains = self.landscapes.heights_and_gains(starts)
        packer = Packer(rules.among(self.items), np.median(gains, axis=0).astype(float)) if rules else None
        sets, tried, is_crossed = starts, [], rng.random(len(starts)) < _CROSSED_SHARE
        for step in range(steps):
            spread = np.sqrt(np.median(np.square(gains - np.median(gains[:1])), axis=1, keepdims=True))
            wavering = gains + _WAVERING * spread * rng.logistic(size=gains.shape).astype(np.float32)
            kept = self._strongest(sets, wavering - packer.charges if packer else wavering)
            if step == 0:
                is_mixed = is_crossed & (rng.random(len(sets)) >= _GRAFTED_SHARE)
                kept[is_mixed] = (starts & partners)[is_mixed]
                wavering[is_mixed] += 2 * (spread * (starts | partners))[is_mixed]
                is_graft = is_crossed & ~is_mixed
                _, theirs = self.landscapes.heights_and_gains(partners)
                theirs = theirs + _GRAFT_WAVERING * spread * rng.logistic(size=gains.shape)
                wavering[is_graft] = np.where(partners & ~starts, theirs + _GOES_FIRST, wavering)[is_graft]
            # One that was let go may not come back, so that every step leads somewhere new.
            wavering[np.arange(len(sets)), np.where(sets & ~kept, wavering, np.inf).argmin(axis=1)] = -np.inf
            if packer:
                trials, is_allowed = packer.pack(wavering, kept, rng)
            else:
                trials, is_allowed = highest(np.where(kept, np.inf, wavering), self.problem.k), np.ones(len(sets), bool)
            new_heights, new_gains = self.landscapes.heights_and_gains(trials)
            moves = is_allowed & ((new_heights > heights) | (is_crossed & (step == 0)))
            sets = np.where(moves[:, np.newaxis], trials, sets)
            heights[moves], gains[moves] = new_heights[moves], new_gains[moves]
            tried.append(trials[is_allowed])
        return np.vstack(tried)

    def _strongest(self, sets: Flags, strengths: Floats) -> Flags:
        """Each set without its weakest members: mostly one or two, and now and then many."""
        sizes = sets.sum(axis=1)
        leaving = np.minimum((1 + _LONGEST_STEP * sizes) ** self.rng.random(len(sets)), sizes).astype(int)
        order = np.sort(np.where(sets, strengths, np.inf), axis=1)
        kept: Flags = sets & (strengths > np.take_along_axis(order, np.maximum(leaving - 1, 0)[:, np.newaxis], 1))
        return kept

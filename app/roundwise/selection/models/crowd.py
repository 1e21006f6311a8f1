"""How the workers err: each has an offset and a spread, and anyone can slip.

    answer = score + offset[worker] + spread[worker] · Student's t, cut off at the ends of the scale

A careless worker needs no rule of their own: their spread comes out wide, so their answers weigh little.
"""

import numpy as np
from scipy.special import erfcx

from roundwise.selection.records import Floats, Ints

TAILS = 2
"""The degrees of freedom of Student's t. Real workers are often spot on, and now and then far off."""
_BENEFIT_OF_DOUBT = 4
"""Every worker starts as if they had given this many answers with no offset and the usual spread."""
_PASSES = 3


class Crowd:
    def __init__(self, answers: Floats, workers: Ints, ends: Ints) -> None:
        """The answers lie within a few units of 0. `ends` is 1 at the top of the scale, -1 at its bottom, else 0."""
        self._answers = answers
        _, self._worker, self._count = np.unique(workers, return_inverse=True, return_counts=True)
        self._offset, self._variance = np.zeros(len(self._count)), np.ones(len(self._count))
        # That a few answers agree may be luck; and weights must stay finite where there is no noise.
        self._least_variance = len(answers) ** -2 + 1e-6

        levels = np.unique(answers)
        self._notch = float(np.diff(levels).min()) if len(levels) > 1 else 0.0
        # Yes and no are both ends of their scale, yet neither is cut off.
        self._ends = ends * (len(levels) > 2)

        self.scores = answers
        """The answers, less their workers' offsets and with what the scale cut off put back."""
        self.weights = np.ones(len(answers))
        """The precision of each of `scores`."""

    @property
    def variances(self) -> Floats:
        """For each answer, the square of its worker's spread."""
        return self._variance[self._worker]

    def learn(self, predicted: Floats, flattery: float) -> None:
        """`predicted` is from a model fitted to these answers, so squared errors look `flattery` times too small."""
        for _ in range(_PASSES):
            errors = self._uncut(predicted + self._offset[self._worker]) - predicted
            trust = self._trust(errors - self._offset[self._worker], flattery)
            self._offset = self._total(trust * errors) / (self._total(trust) + _BENEFIT_OF_DOUBT)
            self._offset -= self._say() @ self._offset
            errors -= self._offset[self._worker]
            squares = self._total(trust * errors**2) * flattery
            usual = np.median((squares / self._count)[self._worker]) + self._least_variance
            self._variance = (squares + _BENEFIT_OF_DOUBT * usual) / (self._count + _BENEFIT_OF_DOUBT)
        self.scores = predicted + errors
        self.weights = self._trust(errors, flattery) / self.variances

    def panel(self) -> tuple[float, float]:
        """The variance of these workers' mean offset about that of their pool, and its degrees of freedom."""
        say = self._say()
        others = 1 / float(say @ say) - 1
        return (float(say @ self._offset**2) / others, others) if others > 0 else (0.0, 1.0)

    def _say(self) -> Floats:
        """Each worker's share in the crowd's view. It levels off with their count of answers."""
        say: Floats = self._count / (self._count + _BENEFIT_OF_DOUBT) / self._variance
        return say / float(say.sum())

    def _trust(self, errors: Floats, flattery: float) -> Floats:
        # On a coarse scale, an answer one notch off is no slip.
        slips = np.maximum(np.abs(errors) - self._notch, 0)
        trust: Floats = (TAILS + 1) / (TAILS + flattery * slips**2 / self.variances)
        return trust

    def _uncut(self, expected: Floats) -> Floats:
        """An answer at an end of the scale stands for the mean of the normal tail beyond it."""
        spread = np.sqrt(self.variances)
        distance = (self._ends * (self._answers - expected) - self._notch / 2) / spread
        beyond = spread * np.sqrt(2 / np.pi) / erfcx(distance / np.sqrt(2))
        return np.where(self._ends, expected + self._ends * beyond, self._answers)

    def _total(self, by_answer: Floats) -> Floats:
        return np.bincount(self._worker, by_answer).astype(float)

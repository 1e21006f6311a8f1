"""One face for the three models: values of f that the answers leave plausible, for any sets."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from roundwise.selection.models import preferences
from roundwise.selection.models.evidence import Evidence, members_of
from roundwise.selection.models.fit import fit
from roundwise.selection.models.reach import filled_in
from roundwise.selection.models.responses import Responses
from roundwise.selection.models.tastes import draw_tastes, picks
from roundwise.selection.models.terms import Design
from roundwise.selection.models.win_chance import chances_for
from roundwise.selection.protocol import Problem
from roundwise.selection.records import Floats, Ints
from roundwise.selection.sets import Scored

DRAWS = 200
_FEWEST_ANSWERS = 8
"""With fewer, a model would only repeat what it assumed."""
_MOST_TASTES, _FEWEST_TASTES, _MOST_PEOPLE_DRAWN = 40, 8, 40_000
_SETS_AT_ONCE = 128


class Judge(ABC):
    appeal: Floats
    """For each item, a number that is higher the better it does in general."""

    @abstractmethod
    def plausible(self, sets: Sequence[Ints]) -> Floats:
        """A row for each of `DRAWS` versions of f, and a column for each set. NaN where a set is likely to fail."""

    def can_speak_of(self, far: Sequence[Ints], best: Ints) -> bool:
        """Whether enough was asked that is as unlike the best set as these are. A poll always starts with such."""
        return True


def judge_for(problem: Problem, scored: list[Scored], blind: list[Ints], rng: np.random.Generator) -> Judge | None:
    """None if there are too few answers."""
    if problem.ask.kind == "score":
        evidence = Evidence.none(problem)
        evidence.add(problem, scored)
        values = evidence.values[~np.isnan(evidence.values) & (evidence.controls < 0)]
        return _OfScores(problem, evidence, rng) if len(values) >= _FEWEST_ANSWERS and np.ptp(values) else None
    if len(answered := Responses.none().extended(scored)) < _FEWEST_ANSWERS:
        return None
    if problem.ask.kind == "compare":
        return _OfComparisons(problem, answered, blind, rng)
    return _OfPicks(problem, answered, rng)


class _OfScores(Judge):
    def __init__(self, problem: Problem, evidence: Evidence, rng: np.random.Generator) -> None:
        self._fit, self._rng, self._is_exact = fit(problem, evidence, warp=False), rng, not problem.noisy
        [self.appeal], _ = self._fit.belief.draw(rng, np.zeros(1), np.arange(problem.n))

    def plausible(self, sets: Sequence[Ints]) -> Floats:
        model, members = self._fit, members_of(sets, self._fit.belief.terms.n)
        design = Design.of(model.belief.terms, members)
        errors = np.array([design.times(self._error()) for _ in range(DRAWS // 2)])
        # What is peculiar to a set, and that no other set's answer tells of.
        errors += np.sqrt(model.pull_variance * design.unexplained()) * self._rng.standard_normal(errors.shape)
        scores = design.times(model.belief.mean) + np.vstack([errors, -errors])
        is_hazard = (members * (members @ model.hazards)).sum(axis=1) > 0
        return np.where(is_hazard, np.nan, model.units.centre + model.units.unit * scores)

    def can_speak_of(self, far: Sequence[Ints], best: Ints) -> bool:
        evidence, n = self._fit.evidence, self._fit.belief.terms.n
        shared, asked = (members[:, best].sum(axis=1) for members in (members_of(far, n), evidence.members()))
        return bool((asked <= np.quantile(shared, 0.9)).sum() >= _FEWEST_ANSWERS)

    def _error(self) -> Floats:
        covariance = self._fit.belief.covariance
        error: Floats = self._rng.standard_normal(len(covariance.rest)) * np.sqrt(covariance.rest)
        error[covariance.core] = self._rng.standard_normal(len(covariance.core)) @ covariance.root
        return error


class _OfComparisons(Judge):
    def __init__(self, problem: Problem, answered: Responses, blind: list[Ints], rng: np.random.Generator) -> None:
        self._model = preferences.fit(answered, problem.n, problem.barred)
        self._answers, self._blind, self._rng = answered.values, blind, rng
        self.appeal = self._model.worths

    def plausible(self, sets: Sequence[Ints]) -> Floats:
        model, every = self._model, members_of([*sets, *self._blind], len(self.appeal))
        parts = (every[start : start + _SETS_AT_ONCE] for start in range(0, every.shape[0], _SETS_AT_ONCE))
        merits, blind = np.split(np.concatenate([model.merits(part.toarray() > 0) for part in parts]), [len(sets)])
        errors = model.errors(self._rng, DRAWS // 2) @ every.T
        errors = errors[:, : len(sets)] - errors[:, len(sets) :].mean(axis=1, keepdims=True)
        return chances_for(model, self._answers, merits, np.vstack([errors, -errors]), blind, self._rng)


class _OfPicks(Judge):
    def __init__(self, problem: Problem, answered: Responses, rng: np.random.Generator) -> None:
        self._signs, self._rng = picks(answered, problem.n + problem.barred), rng
        count = np.clip(_MOST_PEOPLE_DRAWN // len(answered), _FEWEST_TASTES, _MOST_TASTES)
        self._tastes = draw_tastes(self._signs, count, rng)
        self.appeal = np.mean([tastes.rates()[: problem.n] for tastes in self._tastes], axis=0)

    def plausible(self, sets: Sequence[Ints]) -> Floats:
        """Each version fills in what people were not shown, and weighs them anew, as other people might have come."""
        items = np.unique(np.concatenate(sets))
        members, people, rows = (
            members_of(sets, len(self.appeal))[:, items].astype(np.float32),
            self._signs.shape[0],
            [],
        )
        for tastes, versions in zip(self._tastes, np.array_split(range(DRAWS), len(self._tastes)), strict=True):
            unreached = np.exp(np.log(filled_in(self._signs, tastes, items).clip(1e-9)) @ members.T)
            rows.append(1 - self._rng.dirichlet(np.ones(people), len(versions)).astype(np.float32) @ unreached)
        return np.vstack(rows).astype(float)

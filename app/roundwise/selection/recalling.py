"""From a job's history to what its run knows, as if the answers had always been these."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from roundwise.selection.certificate import Certificate
from roundwise.selection.certificate.gains import Answers
from roundwise.selection.hints import Trend
from roundwise.selection.history import Answered, History
from roundwise.selection.keys import Lanes, set_hashes
from roundwise.selection.learning import Learner
from roundwise.selection.protocol import Problem
from roundwise.selection.questions import numbered
from roundwise.selection.ranking import outside
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.sets import Change, Family, Scored
from roundwise.selection.setup import Setup
from roundwise.selection.state import RunState


@dataclass(frozen=True)
class Translator:
    """Into the algorithm's item numbers. A barred item stands for a withdrawn one, or for lacking an included one."""

    setup: Setup

    def scored(self, history: History, workers: list[str]) -> list[Scored]:
        """The values are still the oracle's scores."""
        numbers = numbered([name for answered in history for name in answered.workers], workers)
        by_part = np.split(numbers, np.cumsum([len(answered.scores) for answered in history]))
        return [part for answered, who in zip(history, by_part, strict=False) for part in self._parts(answered, who)]

    def lower(self, items: Ints) -> Ints:
        include = np.asarray(self.setup.include, dtype=int)
        return np.take(self._numbers, np.setxor1d(items, include) if len(include) else items)

    def choosable(self, scored: list[Scored]) -> list[Scored]:
        """Without the controls and the sets that hold barred items."""
        parts = (part.only(part.family.lacks(self._is_barred)) for part in scored if part.control is None)
        return [self._trimmed(part) for part in parts if len(part.family)]

    def _trimmed(self, part: Scored) -> Scored:
        family = part.family
        if not self._is_barred[family.base].any():
            return part
        if family.change is Change.PREFIX:
            return replace(part, family=Family.prefixes(family.base[: family.args.max()], family.args))
        return replace(part, family=Family.whole(family.members(0), len(family)))

    def _parts(self, answered: Answered, workers: Ints) -> Iterator[Scored]:
        family, include = answered.family, self.setup.include
        part = Scored(family, answered.scores, workers, np.isnan(answered.scores), answered.round)
        starts_with_include = np.array_equal(family.base[: len(include)], include)
        if family.change.takes_length:
            is_compact, args = bool((family.args >= len(include)).all()), family.args - len(include)
        else:
            is_compact, args = not np.isin(family.args, include).any(), self._numbers[family.args]
        if starts_with_include and is_compact and not self.setup.controls:
            lowered = Family(base=self._numbers[family.base[len(include) :]], change=family.change, args=args)
            yield replace(part, family=lowered)
            return
        for arg in np.unique(family.args):
            same = part.only(family.args == arg)
            items = same.family.members(0)
            control = self._controls.get(frozenset(items.tolist()))
            yield replace(same, family=Family.whole(self.lower(items), len(same.values)), control=control)

    @cached_property
    def _numbers(self) -> Ints:
        return np.argsort(np.append(self.setup.free, outside(self.setup.n, self.setup.free)))

    @cached_property
    def _is_barred(self) -> Flags:
        return np.arange(self.setup.n) >= len(self.setup.free)

    @cached_property
    def _controls(self) -> dict[frozenset[int], int]:
        return {frozenset(items): number for number, items in enumerate(self.setup.controls)}


def relearn(setup: Setup, state: RunState, hashes: Lanes, history: History) -> list[Scored]:
    """Brings the best sets and the certificate in line with the history, and gives it as values of f."""
    learner, translator = Learner(setup, state), Translator(setup)
    state.best = state.best_full = state.origin = None
    state.certificate, state.trend, state.is_challenged, state.workers = Certificate(), Trend(), False, []
    scored = translator.scored(history, state.workers)
    if not scored:
        return []
    of_included = np.concatenate([part.values[part.family.sizes() == 0] for part in scored])
    first = [part.values for part in scored if part.round == scored[0].round]
    state.origin = learner.origin(of_included[: len(of_included) * bool(setup.include)], first)
    if not setup.pools_answers:
        for part in _averaged(translator.choosable(scored), hashes):
            learner.note_best(part.family, part.values)
    scored = as_values(learner.problem, scored)
    if not setup.noisy and not setup.is_forced:
        choosable = translator.choosable(scored)
        answers = Answers(choosable, learner.problem.n)
        for _, parts in groupby(choosable, key=lambda part: part.round):
            learner.observe(list(parts), answers)
    return scored


def as_values(problem: Problem, scored: list[Scored]) -> list[Scored]:
    return [replace(part, values=problem.sign * (part.values - problem.origin)) for part in scored]


def latest_scores(history: History, final: Family, hashes: Lanes) -> Floats:
    """What that set scored in the last round that asked it."""
    name, by_round = set_hashes(final, hashes)[0, 0], dict[int, list[float]]()
    for answered in history:
        if (is_same := set_hashes(answered.family, hashes)[:, 0] == name).any():
            by_round.setdefault(answered.round, []).extend(answered.scores[is_same])
    return np.array(by_round[max(by_round)] if by_round else [], dtype=float)


def _averaged(scored: list[Scored], hashes: Lanes) -> Iterator[Scored]:
    """Each set with the mean of all its scores."""
    if not scored:
        return
    names = np.concatenate([set_hashes(part.family, hashes)[:, 0] for part in scored])
    scores = np.concatenate([part.values for part in scored])
    _, which = np.unique(names, return_inverse=True)
    with np.errstate(invalid="ignore"):
        means = np.bincount(which, np.nan_to_num(scores)) / np.bincount(which, ~np.isnan(scores))
    by_part = np.split(means[which], np.cumsum([len(part.values) for part in scored]))
    for part, values in zip(scored, by_part, strict=False):
        yield replace(part, values=values)

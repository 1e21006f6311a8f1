"""From the oracle's answers to an algorithm's values, noting the best sets and the certificate on the way."""

import math
from dataclasses import dataclass

import numpy as np

from roundwise.selection.averages import mean_with_interval, robust_average
from roundwise.selection.outcome import Choice
from roundwise.selection.protocol import Estimate, Problem
from roundwise.selection.questions import Known, StepQuestions
from roundwise.selection.ranking import ranked
from roundwise.selection.records import Floats
from roundwise.selection.sets import Family, Scored
from roundwise.selection.setup import Setup
from roundwise.selection.state import RunState


@dataclass(frozen=True)
class Learner:
    setup: Setup
    state: RunState

    @property
    def problem(self) -> Problem:
        return self.setup.problem(self.state.origin)

    def take_answers(self, questions: StepQuestions, known: Known) -> list[Scored]:
        """The values of f for the sets that the algorithm asked."""
        state, setup, count = self.state, self.setup, len(self.state.asked)
        scores = questions.scores(known, setup.empty_score)
        if setup.include and state.origin is None and not state.ending:
            origin = float(robust_average(scores[count][np.newaxis])[0])
            state.origin = setup.empty_score if math.isnan(origin) else origin
        scores = scores[:count]
        if setup.solver.pools_answers:
            workers = questions.workers(known, state.workers)[:count]
        else:
            if (times := setup.algorithm.answers_per_set) > 1 and not state.ending:
                scores = [robust_average(part.reshape(-1, times)) for part in scores]
            workers = [np.full(len(family), -1) for family in state.asked]
            for family, part in zip(state.asked, scores, strict=True):
                self._note_best(family, part)
        problem = self.problem
        scored = [
            Scored(family, np.where(family.sizes() > 0, problem.sign * (part - problem.origin), 0.0), who)
            for family, part, who in zip(state.asked, scores, workers, strict=True)
        ]
        if not setup.noisy:
            state.certificate.observe(problem, scored)
        return scored

    def take_final_answers(self, questions: StepQuestions, known: Known) -> None:
        """Under noise they overrule all earlier ones, because the highest of many noisy scores flatters its set."""
        if not self.setup.noisy and not self.setup.is_forced:
            self.take_answers(questions, known)
            return
        [scores] = questions.scores(known, self.setup.empty_score)
        if estimate := mean_with_interval(self.problem.sign * (scores - self.problem.origin)):
            self.take_estimate(estimate)
        elif not np.isnan(scores).all():
            self._settle_on_guess(float(np.nanmax(scores)), interval=None)

    def take_estimate(self, estimate: Estimate) -> None:
        """`estimate` values the current guess."""
        problem = self.problem
        value, *ends = np.clip([estimate.value, estimate.low, estimate.high], problem.floor, problem.ceiling)
        low, high = sorted(map(problem.score_of, ends))
        self._settle_on_guess(problem.score_of(value), (low, high))

    def _settle_on_guess(self, score: float, interval: tuple[float, float] | None) -> None:
        items = self.setup.lift(self.state.guess).tolist()
        self.state.best = self.state.best_full = Choice(items=items, value=score, interval=interval)

    def _note_best(self, family: Family, scores: Floats) -> None:
        state, sizes, k = self.state, family.sizes(), self.problem.k
        state.best = self._better(state.best, family, np.where((sizes > 0) & (sizes <= k), scores, np.nan))
        state.best_full = self._better(state.best_full, family, np.where(sizes == k, scores, np.nan))

    def _better(self, incumbent: Choice | None, family: Family, scores: Floats) -> Choice | None:
        if np.isnan(scores).all():
            return incumbent
        sign = self.problem.sign
        top = int(ranked(sign * scores)[0])
        if incumbent and sign * scores[top] <= sign * incumbent.value:
            return incumbent
        return Choice(items=self.setup.lift(family.members(top)).tolist(), value=scores[top])

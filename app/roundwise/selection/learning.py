"""From the oracle's answers to an algorithm's values, noting the best sets and the certificate on the way."""

import math
from dataclasses import dataclass

import numpy as np

from roundwise.selection.averages import mean_with_interval, robust_average
from roundwise.selection.certificate.gains import Answers, gains_in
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

    def take_answers(self, questions: StepQuestions, known: Known, round: int) -> list[Scored]:
        """The values of f for the sets that were asked, and then for the controls."""
        state, setup, count = self.state, self.setup, len(self.state.asked)
        scores = questions.scores(known, setup.empty_score)
        failed = questions.failures(known, scores)
        if state.origin is None and not state.ending:
            state.origin = self.origin(scores[count] if setup.origin_tasks else np.empty(0), scores[:count])
        problem = self.problem
        if setup.pools_answers:
            times = setup.algorithm.answers_per_set
            families = [family.repeated(times) for family in state.asked]
            families += [part.family for part in state.questions[count:]]
            parts = zip(state.questions, families, scores, questions.workers(known, state.workers), failed, strict=True)
            return [
                Scored(family, problem.sign * (part - problem.origin), workers, has_failed, round, asked.control)
                for position, (asked, family, part, workers, has_failed) in enumerate(parts)
                if position < count or asked.control is not None
            ]
        scored = []
        for family, part, has_failed in zip(state.asked, scores, failed, strict=False):
            if (times := setup.algorithm.answers_per_set) > 1 and not state.ending:
                part = robust_average(part.reshape(-1, times))
                has_failed = np.isnan(part) & has_failed.reshape(-1, times).any(axis=1)
            self.note_best(family, part)
            values = np.where(family.sizes() > 0, problem.sign * (part - problem.origin), 0.0)
            scored.append(Scored(family, values, np.full(len(family), -1), has_failed, round))
        if not setup.noisy:
            self.observe(scored, Answers(scored, problem.n))
        return scored

    def origin(self, of_included: Floats, first_scores: list[Floats]) -> float:
        """Where nobody knows what choosing nothing scores, the worst of the first scores stands in for it."""
        if len(of_included) and not math.isnan(origin := float(robust_average(of_included[np.newaxis])[0])):
            return origin
        scores = np.concatenate([[], *first_scores])
        if self.setup.empty_value is not None or np.isnan(scores).all():
            return self.setup.empty_score
        return float(np.nanmax(scores) if self.setup.minimize else np.nanmin(scores))

    def observe(self, scored: list[Scored], answers: Answers) -> None:
        """Exact answers of one step, whose gains may rest on the other `answers`."""
        found = list(gains_in(scored, answers))
        self.state.trend.observe(scored, found)
        if self.setup.empty_value is not None:
            self.state.certificate.observe(self.problem, scored, found)

    def take_final_answers(self, questions: StepQuestions, known: Known, round: int) -> None:
        if self.setup.noisy or self.setup.is_forced:
            self.take_final_scores(questions.scores(known, self.setup.empty_score)[0])
        else:
            self.take_answers(questions, known, round)

    def take_final_scores(self, scores: Floats) -> None:
        """Under noise they overrule all earlier ones, because the highest of many noisy scores flatters its set."""
        estimate = mean_with_interval(self.problem.sign * (scores - self.problem.origin))
        if estimate and self.setup.noisy:
            self.take_estimate(estimate)
        elif not np.isnan(scores).all():
            self._settle_on_guess(float(np.nanmax(scores)), interval=None)

    def take_estimate(self, estimate: Estimate) -> None:
        """`estimate` values the current guess."""
        problem = self.problem
        value, *ends = np.clip([estimate.value, estimate.low, estimate.high], problem.floor, problem.ceiling)
        low, high = sorted(map(problem.score_of, ends))
        self._settle_on_guess(problem.score_of(value), (low, high))

    def note_best(self, family: Family, scores: Floats) -> None:
        if not self._beats(self.state.best_full, scores):
            return
        state, problem = self.state, self.problem
        sizes, is_allowed = family.sizes(), problem.allows(family)
        is_candidate = is_allowed if problem.rules else (sizes > 0) & (sizes <= problem.k)
        state.best = self._better(state.best, family, np.where(is_candidate, scores, np.nan))
        state.best_full = self._better(state.best_full, family, np.where(is_allowed, scores, np.nan))

    def _settle_on_guess(self, score: float, interval: tuple[float, float] | None) -> None:
        items = self.setup.lift(self.state.guess).tolist()
        self.state.best = self.state.best_full = Choice(items=items, value=score, interval=interval)

    def _beats(self, incumbent: Choice | None, scores: Floats) -> bool:
        sign = -1 if self.setup.minimize else 1
        return bool((sign * scores > (sign * incumbent.value if incumbent else -np.inf)).any())

    def _better(self, incumbent: Choice | None, family: Family, scores: Floats) -> Choice | None:
        if not self._beats(incumbent, scores):
            return incumbent
        top = int(ranked(-scores if self.setup.minimize else scores)[0])
        return Choice(items=self.setup.lift(family.members(top)).tolist(), value=scores[top])

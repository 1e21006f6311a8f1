"""Takes one algorithm through one job.

The caller holds the answers, and turns a single loop:

    outcome = None
    while outcome is None:
        outcome = run.step(answers_to(run.keys), spent)

A `Round` is to be stored with `run.save()` and put to the oracle; the loop starts again once it is closed.
Two things always hold. No round passes the budget. And enough is kept back to score a set of k items.
"""

import math
from typing import Any

import numpy as np

from app.selection.averages import mean_with_interval, robust_average
from app.selection.budget import Effort
from app.selection.keys import Lanes, set_hashes
from app.selection.outcome import Choice, Ending, Result, Round
from app.selection.protocol import Ask, Done, Estimate, Problem, Turn
from app.selection.questions import Known, Questions, Sheet
from app.selection.ranking import filled, ranked
from app.selection.records import Floats, Ints
from app.selection.sets import Family, Scored
from app.selection.setup import Setup
from app.selection.state import RunState

_GOLD_ROUNDS = 5
"""Gold sets are spread over this many of the first rounds."""


class Run:
    def __init__(self, setup: Setup, hashes: Lanes, stored: str | None = None) -> None:
        self.setup, self._hashes, self._solver = setup, hashes, setup.solver
        version = self._solver.state_version
        self.state = RunState.load(stored, version) if stored else RunState(algorithm_version=version)
        self._sheet = Sheet(self.state.questions, hashes)

    def save(self) -> str:
        return self.state.model_dump_json()

    @property
    def keys(self) -> list[bytes]:
        """The questions whose answers the next step needs, as far as there are any."""
        return self._sheet.keys

    @property
    def problem(self) -> Problem:
        return self.setup.problem(self.state.origin)

    @property
    def bound(self) -> float | None:
        """The score that no k items can beat."""
        best, value = self.state.best, self.state.certificate.upper_bound
        if self.setup.noisy or best is None:
            return None
        if self.setup.is_forced or self.state.certificate.is_reached_by(self.problem.value_of(best.value)):
            return best.value
        return None if value is None else self.problem.score_of(value)

    def step(self, known: Known, spent: Effort, *, hurry: bool = False) -> Round | Result | None:
        """With `hurry`, asks for nothing more than the score of a final set."""
        left = self.setup.limits.left(spent)
        if not self.state.sent and len(unanswered := self._sheet.unanswered(known)):
            return self._open_round(unanswered, left, hurry, is_first=spent.rounds == 0)
        if self.state.ending:
            return self._conclude(known, self.state.ending)
        match move := self._consult_algorithm(known, left):
            case Done():
                return self._end(Ending.COMPLETE)
            case Ask() if self._is_proven():
                return self._end(Ending.PROVEN)
            case Ask():
                self._prepare(move)
                return None

    # Spending

    def _open_round(self, unanswered: Ints, left: Effort, hurry: bool, is_first: bool) -> Round | Result | None:
        state = self.state
        if state.ending:
            room = left.tasks if left.rounds else 0
            if room <= 0:
                return self._conclude({}, state.ending)
        elif hurry:
            return self._end(Ending.FINISHED_EARLY)
        elif (room := self._room(len(unanswered), left)) <= 0 or (room < len(unanswered) and not is_first):
            # Part of a first round still finds good items; part of a later one is money wasted.
            return self._end(Ending.BUDGET)
        if self.setup.noisy or room < len(unanswered):
            unanswered = self._rng(stream=1).permutation(unanswered)[:room]
        state.sent = True
        can_ask_again = not state.ending and left.rounds > 1 and left.tasks > len(unanswered)
        return Round(self._sheet.tasks(unanswered), state.purpose, state.best_full is not None or can_ask_again)

    def _room(self, wanted: int, left: Effort) -> int:
        """How many tasks the algorithm may have now."""
        scores_full_set = any((family.sizes() == self.problem.k).any() for family in self.state.asked)
        if wanted <= left.tasks and (self.state.best_full or scores_full_set or self._solver.pools_answers):
            return wanted if left.rounds else 0
        return left.tasks - self.setup.final_tasks if left.rounds > 1 else 0

    # Asking

    def _consult_algorithm(self, known: Known, left: Effort) -> Ask[Any] | Done:
        state, setup = self.state, self.setup
        if setup.is_forced:
            state.guess = np.arange(self.problem.k)
            return Done(state.guess)
        is_start = state.algorithm_state is None
        set_aside = self._gold_left() + (setup.origin_tasks if is_start else 0)
        state.step += 1
        turn = Turn(self._rng(stream=0), setup.allowance(left, set_aside))
        if is_start:
            move = self._solver.start(self.problem, turn)
        else:
            scored = self._take_answers(known)
            algorithm_state = self._solver.state_type.model_validate(state.algorithm_state)
            move = self._solver.advance(self.problem, turn, algorithm_state, scored)
        state.guess = self._padded(move.items if isinstance(move, Done) else move.guess)
        if move.estimate:
            state.best = state.best_full = self._estimated(move.estimate)
        return move

    def _prepare(self, ask: Ask[Any]) -> None:
        state, setup = self.state, self.setup
        parts = [self._questions(setup.lift_family(family)) for family in ask.families]
        if setup.include and state.algorithm_state is None:
            parts.append(self._afresh(Family.whole(setup.include, setup.origin_tasks)))
        state.algorithm_state = ask.state.model_dump(mode="json")
        self._pose(ask.families, parts + self._next_gold(), ask.purpose)

    def _pose(self, asked: list[Family], parts: list[Questions], purpose: str) -> None:
        self.state.asked, self.state.questions, self.state.purpose, self.state.sent = asked, parts, purpose, False
        self._sheet = Sheet(parts, self._hashes)

    def _questions(self, family: Family) -> Questions:
        if self._solver.pools_answers:
            return self._afresh(family)
        times = self.setup.algorithm.answers_per_set
        repeated = Family(base=family.base, change=family.change, args=np.repeat(family.args, times))
        return Questions(family=repeated, repeats=np.tile(np.arange(times), len(family)))

    def _afresh(self, family: Family) -> Questions:
        """In a noisy job, questions that no earlier answer of this job serves."""
        repeats = np.zeros(len(family), dtype=int)
        if self.setup.noisy:
            first = 0 if self._solver.pools_answers else self.setup.algorithm.answers_per_set
            for position, name in enumerate(set_hashes(family, self._hashes)[:, 0].tolist()):
                times = self.state.times_asked.get(name, 0)
                repeats[position], self.state.times_asked[name] = first + times, times + 1
        return Questions(family=family, repeats=repeats)

    def _gold_asked(self, answers: int, rounds: int) -> int:
        return min(answers, rounds * math.ceil(answers / min(_GOLD_ROUNDS, self.setup.limits.max_rounds or math.inf)))

    def _gold_left(self) -> int:
        return sum(gold.answers - self._gold_asked(gold.answers, self.state.gold_rounds) for gold in self.setup.gold)

    def _next_gold(self) -> list[Questions]:
        done, self.state.gold_rounds = self.state.gold_rounds, self.state.gold_rounds + 1
        return [
            self._afresh(Family.whole(gold.items, times))
            for gold in self.setup.gold
            if (times := self._gold_asked(gold.answers, done + 1) - self._gold_asked(gold.answers, done))
        ]

    # Learning

    def _take_answers(self, known: Known) -> list[Scored]:
        state, setup = self.state, self.setup
        scores = self._sheet.scores(known, setup.empty_value)
        if setup.include and state.origin is None and not state.ending:
            origin = float(robust_average(scores[len(state.asked)][np.newaxis])[0])
            state.origin = setup.empty_value if math.isnan(origin) else origin
        if self._solver.pools_answers:
            workers = self._sheet.workers(known, state.workers)
        else:
            if (times := setup.algorithm.answers_per_set) > 1:
                scores = [robust_average(part.reshape(-1, times)) for part in scores[: len(state.asked)]]
            workers = [np.full(len(family), -1) for family in state.asked]
            for family, part in zip(state.asked, scores, strict=False):
                self._note_best(family, part)
        problem = self.problem
        scored = [
            Scored(family, np.where(family.sizes() > 0, problem.sign * (part - problem.origin), 0.0), who)
            for family, part, who in zip(state.asked, scores, workers, strict=False)
        ]
        if not setup.noisy:
            state.certificate.observe(problem, scored)
        return scored

    def _note_best(self, family: Family, scores: Floats) -> None:
        sizes, k = family.sizes(), self.problem.k
        self.state.best = self._better(self.state.best, family, np.where((sizes > 0) & (sizes <= k), scores, np.nan))
        self.state.best_full = self._better(self.state.best_full, family, np.where(sizes == k, scores, np.nan))

    def _better(self, incumbent: Choice | None, family: Family, scores: Floats) -> Choice | None:
        if np.isnan(scores).all():
            return incumbent
        sign = self.problem.sign
        top = int(ranked(sign * scores)[0])
        if incumbent and sign * scores[top] <= sign * incumbent.value:
            return incumbent
        return Choice(items=self.setup.lift(family.members(top)).tolist(), value=scores[top])

    def _is_proven(self) -> bool:
        best = self.state.best
        return best is not None and self.state.certificate.is_reached_by(self.problem.value_of(best.value))

    # Ending

    def _end(self, ending: Ending) -> Result | None:
        """Ends at once if a last round could add nothing that is worth the wait."""
        state = self.state
        best, full = state.best, state.best_full
        is_settled = self._solver.pools_answers or ending in (Ending.PROVEN, Ending.FINISHED_EARLY)
        if is_settled and best and full and full.value == best.value:
            return Result(full, ending)
        if ending is Ending.PROVEN and best:
            state.guess = self._padded(np.searchsorted(self.setup.free, best.items[len(self.setup.include) :]))
        state.ending = ending
        final = Family.whole(state.guess, self.setup.final_tasks)
        self._pose([final], [self._afresh(self.setup.lift_family(final))], "Score the final set")
        return None

    def _conclude(self, known: Known, ending: Ending) -> Result:
        state = self.state
        [scores] = self._sheet.scores(known, self.setup.empty_value)
        if not self.setup.noisy and not self.setup.is_forced:
            self._take_answers(known)
        elif estimate := mean_with_interval(self.problem.sign * (scores - self.problem.origin)):
            # Fresh answers, because the highest of many noisy scores flatters its set.
            state.best = state.best_full = self._estimated(estimate)
        elif not np.isnan(scores).all():
            items = self.setup.lift(state.guess).tolist()
            state.best = state.best_full = Choice(items=items, value=np.nanmax(scores))
        assert state.best_full, "the gate keeps back enough to score one full set"
        return Result(state.best_full, ending)

    def _estimated(self, estimate: Estimate) -> Choice:
        problem = self.problem
        value, *ends = np.clip([estimate.value, estimate.low, estimate.high], problem.floor, problem.ceiling)
        low, high = sorted(map(problem.score_of, ends))
        return Choice(
            items=self.setup.lift(self.state.guess).tolist(), value=problem.score_of(value), interval=(low, high)
        )

    def _padded(self, items: Ints) -> Ints:
        return filled(items, self.problem.k, np.zeros(self.problem.n))

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.setup.seed, self.state.step, stream])

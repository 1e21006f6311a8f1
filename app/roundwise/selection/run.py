"""Takes one algorithm through one job.

The caller holds the answers, and turns a single loop:

    outcome = None
    while outcome is None:
        outcome = run.step(answers_to(run.keys), spent)

A `Round` is to be stored with `run.save()` and put to the oracle; the loop starts again once it is closed.
Two things always hold. No round passes the budget. And enough is kept back to score a set of k items.
"""

from typing import Any

import numpy as np

from roundwise.selection.asking import Asker
from roundwise.selection.budget import Effort
from roundwise.selection.keys import Lanes
from roundwise.selection.learning import Learner
from roundwise.selection.outcome import Choice, Ending, Result, Round
from roundwise.selection.protocol import Ask, Done, Problem, Turn
from roundwise.selection.questions import Known, Questions, StepQuestions
from roundwise.selection.ranking import filled
from roundwise.selection.records import Ints
from roundwise.selection.sets import Family
from roundwise.selection.setup import Setup
from roundwise.selection.state import RunState


class NothingScored(Exception):
    """The budget is spent and no set of k items has a score: the caller closed a round that was not `closable`."""


class Run:
    def __init__(self, setup: Setup, hashes: Lanes, stored: str | None = None) -> None:
        self.setup, self._hashes, self._solver = setup, hashes, setup.solver
        version = self._solver.state_version
        self.state = RunState.load(stored, version) if stored else RunState(algorithm_version=version)
        self._questions = StepQuestions(self.state.questions, hashes)
        self._asker, self._learner = Asker(setup, self.state, hashes), Learner(setup, self.state)

    def save(self) -> str:
        return self.state.model_dump_json()

    @property
    def keys(self) -> list[bytes]:
        """The questions whose answers the next step needs, as far as there are any."""
        return self._questions.keys

    @property
    def problem(self) -> Problem:
        return self._learner.problem

    @property
    def bound(self) -> float | None:
        """The score that no k items can beat."""
        best, value = self.state.best, self.state.certificate.upper_bound
        if self.setup.noisy or best is None:
            return None
        if self.setup.is_forced or self._is_proven(best):
            return best.value
        return None if value is None else self.problem.score_of(value)

    def step(self, known: Known, spent: Effort, *, hurry: bool = False) -> Round | Result | None:
        """With `hurry`, asks for nothing more than the score of a final set."""
        left = self.setup.limits.left(spent)
        if not self.state.sent and len(unanswered := self._questions.unanswered(known)):
            room = self._room(len(unanswered), left, is_first=spent.rounds == 0)
            if room > 0 and (self.state.ending or not hurry):
                return self._open_round(unanswered, room, left)
            if not self.state.ending:
                return self._end(Ending.FINISHED_EARLY if hurry else Ending.BUDGET)
        if self.state.ending:
            return self._conclude(known, self.state.ending)
        move = self._consult_algorithm(known, left)
        if self._is_proven(self.state.best):
            return self._end(Ending.PROVEN)
        if isinstance(move, Done):
            return self._end(Ending.COMPLETE)
        self._prepare(move)
        return None

    # Spending

    def _room(self, wanted: int, left: Effort, is_first: bool) -> int:
        """How many of the `wanted` tasks may go out now."""
        state = self.state
        if left.rounds <= 0:
            return 0
        if state.ending:
            return min(wanted, left.tasks)
        scores_full_set = any((family.sizes() == self.problem.k).any() for family in state.asked)
        if wanted <= left.tasks and (state.best_full or scores_full_set or self._solver.pools_answers):
            return wanted
        room = min(wanted, left.tasks - self.setup.final_tasks) if left.rounds > 1 else 0
        # Part of a first round still finds good items; part of a later one is money wasted.
        return room if room == wanted or is_first else 0

    def _open_round(self, unanswered: Ints, room: int, left: Effort) -> Round:
        state = self.state
        if self.setup.noisy or room < len(unanswered):
            unanswered = self._rng(stream=1).permutation(unanswered)[:room]
        state.sent = True
        can_ask_again = not state.ending and left.rounds > 1 and left.tasks > room
        return Round(self._questions.tasks(unanswered), state.purpose, state.best_full is not None or can_ask_again)

    # Asking

    def _consult_algorithm(self, known: Known, left: Effort) -> Ask[Any] | Done:
        state, setup = self.state, self.setup
        if setup.is_forced:
            state.guess = np.arange(self.problem.k)
            return Done(state.guess)
        is_start = state.algorithm_state is None
        set_aside = self._asker.gold_left() + (setup.origin_tasks if is_start else 0)
        state.step += 1
        turn = Turn(self._rng(stream=0), setup.allowance(left, set_aside))
        if is_start:
            move = self._solver.start(self.problem, turn)
        else:
            scored = self._learner.take_answers(self._questions, known)
            algorithm_state = self._solver.state_type.model_validate(state.algorithm_state)
            move = self._solver.advance(self.problem, turn, algorithm_state, scored)
        state.guess = self._padded(move.items if isinstance(move, Done) else move.guess)
        if move.estimate:
            self._learner.take_estimate(move.estimate)
        return move

    def _prepare(self, ask: Ask[Any]) -> None:
        questions = self._asker.for_step(ask.families, is_first=self.state.algorithm_state is None)
        self.state.algorithm_state = ask.state.model_dump(mode="json")
        self._pose(ask.families, questions, ask.purpose)

    def _pose(self, asked: list[Family], questions: list[Questions], purpose: str) -> None:
        self.state.asked, self.state.questions, self.state.purpose, self.state.sent = asked, questions, purpose, False
        self._questions = StepQuestions(questions, self._hashes)

    # Ending

    def _is_proven(self, choice: Choice | None) -> bool:
        return choice is not None and self.state.certificate.is_reached_by(self.problem.value_of(choice.value))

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
        self._pose([final], self._asker.for_final_set(final), "Score the final set")
        return None

    def _conclude(self, known: Known, ending: Ending) -> Result:
        self._learner.take_final_answers(self._questions, known)
        if (choice := self.state.best_full) is None:
            raise NothingScored("a round that the result depended on was closed without its answers")
        # The final set may have gone unscored, or have refuted the proof.
        is_refuted = ending is Ending.PROVEN and not self._is_proven(choice)
        return Result(choice, Ending.COMPLETE if is_refuted else ending)

    def _padded(self, items: Ints) -> Ints:
        return filled(items, self.problem.k, np.zeros(self.problem.n))

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.setup.seed, self.state.step, stream])

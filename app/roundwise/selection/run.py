"""Takes one algorithm through one job.

The caller holds the answers, and turns a single loop:

    if run.needs_history:
        run.recall(all_answers)
    outcome = None
    while outcome is None:
        outcome = run.step(answers_to(run.keys), spent)

A `Round` is to be stored with `run.save()` and put to the oracle; the loop starts again once it is closed.
Two things always hold. No round passes the budget or the plan. And enough is kept back to score an allowed set.
"""

import math
from itertools import islice
from typing import Any

import numpy as np

from roundwise.selection.allowed_sets import completed, dealt
from roundwise.selection.asking import Asker
from roundwise.selection.asks import ASK_SCORE
from roundwise.selection.budget import Effort
from roundwise.selection.history import History
from roundwise.selection.keys import Lanes
from roundwise.selection.learning import Learner
from roundwise.selection.outcome import Choice, Ending, Result, Round
from roundwise.selection.protocol import Ask, Done, Problem, Turn
from roundwise.selection.questions import Known, Questions, StepQuestions
from roundwise.selection.recalling import Translator, latest_scores, relearn
from roundwise.selection.records import Ints
from roundwise.selection.sets import Family, Scored
from roundwise.selection.setup import Setup
from roundwise.selection.state import RunState

_SUBSTITUTIONS, _SUBSTITUTES = 3, 16
"""How often, and with how many sets at a time, a run tries to make up for a final set that has no score."""


class NothingScored(Exception):
    """No allowed set has a score, and nothing is left to ask for one with."""


class Run:
    def __init__(self, setup: Setup, hashes: Lanes, stored: str | None = None) -> None:
        self.setup, self._hashes, self._solver = setup, hashes, setup.solver
        version = self._solver.state_version
        self.state = RunState.load(stored, version) if stored else RunState(algorithm_version=version)
        self._questions = StepQuestions(self.state.questions, hashes)
        self._asker, self._learner = Asker(setup, self.state, hashes), Learner(setup, self.state)
        self._earlier: list[Scored] | None = None

    def save(self) -> str:
        return self.state.model_dump_json()

    @property
    def keys(self) -> list[bytes]:
        """The questions whose answers the next step needs, as far as there are any."""
        return self._questions.keys

    @property
    def needs_history(self) -> bool:
        """Whether `recall` must come before the next step."""
        return self.state.needs_history and self._earlier is None

    @property
    def problem(self) -> Problem:
        return self._learner.problem

    @property
    def bound(self) -> float | None:
        """The score that no allowed set can beat."""
        best, value = self.state.best, self.state.certificate.upper_bound
        if self.setup.noisy or best is None:
            return None
        if self.setup.is_forced or self._reaches_bound(best):
            return best.value
        return None if value is None else self.problem.score_of(value)

    def step(self, known: Known, spent: Effort, *, hurry: bool = False) -> Round | Result | None:
        """With `hurry`, asks for nothing more than the score of a final set."""
        assert not self.needs_history, "recall must come first"
        state, left = self.state, self.setup.left(spent)
        if not state.sent and len(unanswered := self._unsent(known)):
            room = self._room(len(unanswered), left, is_first=spent.rounds == 0)
            if room > 0 and (state.ending or not hurry):
                return self._open_round(unanswered, room, left)
            if not state.ending:
                if state.sent_before:
                    self._consult_algorithm(known, left, spent)
                return self._end(Ending.FINISHED_EARLY if hurry else Ending.BUDGET)
        if state.ending:
            return self._conclude(known, state.ending, left, spent)
        move = self._consult_algorithm(known, left, spent)
        if self._is_proven(state.best):
            return self._end(Ending.PROVEN)
        if isinstance(move, Done):
            return self._end(Ending.COMPLETE)
        self._prepare(move, left)
        return None

    def recall(self, history: History) -> None:
        """Forgets what was learned, and learns from these answers in its place.

        The best set and the bound follow at once. The algorithm resumes at the next step, and since the history is
        not saved with the state, a run that is loaded before then needs it again.
        """
        state, setup = self.state, self.setup
        self._earlier = relearn(setup, state, self._hashes, history)
        state.algorithm_state, state.step, state.needs_history = None, 0, True
        if state.ending and not np.isin((final := state.questions[0].family).base, setup.withdrawn).any():
            state.guess = Translator(setup).lower(final.base)
            state.asked, state.questions = [Family.whole(state.guess, len(final))], state.questions[:1]
            self._questions = StepQuestions(state.questions, self._hashes)
            if setup.noisy or setup.is_forced:
                self._learner.take_final_scores(latest_scores(history, final, self._hashes))
        else:
            state.ending, state.substitutions = None, 0
            self._pose([], [], state.purpose)
        if setup.pools_answers and not setup.is_forced and not state.best_full:
            self._follow(self._solver.resume(self.problem, Turn(self._rng(stream=0), Effort(0, 0)), self._earlier))

    def conclusion(self, ending: Ending) -> Result | None:
        """The result as the answers stand. A proof that they no longer bear out is not given as the reason."""
        if (choice := self.state.best_full) is None:
            return None
        is_refuted = ending is Ending.PROVEN and not (self._reaches_bound(choice) or self._tops_scale(choice))
        return Result(choice, Ending.COMPLETE if is_refuted else ending)

    # Spending

    def _unsent(self, known: Known) -> Ints:
        unanswered = self._questions.unanswered(known)
        return np.extract(unanswered >= self.state.sent_before, unanswered)

    def _room(self, wanted: int, left: Effort, is_first: bool) -> int:
        """How many of the `wanted` tasks may go out, in one round or, where that is too small, in several."""
        state, round_tasks = self.state, self.setup.limits.round_tasks
        if left.rounds <= 0:
            return 0
        if state.ending:
            return min(wanted, left.tasks, left.rounds * round_tasks)
        if wanted <= min(left.tasks, left.rounds * round_tasks) and self._will_have_a_result():
            return wanted
        room = min(wanted, left.tasks - self.setup.final_tasks, (left.rounds - 1) * round_tasks)
        # Part of a first round still finds good items; part of a later one is money wasted.
        return room if room == wanted or is_first else 0

    def _will_have_a_result(self) -> bool:
        state, problem = self.state, self.problem
        return bool(state.best_full or self.setup.pools_answers or any(problem.allows(f).any() for f in state.asked))

    def _open_round(self, unanswered: Ints, room: int, left: Effort) -> Round:
        state, size = self.state, min(room, self.setup.limits.round_tasks)
        if size < room == len(unanswered):
            unanswered, state.sent_before = unanswered[:size], int(unanswered[size])
        else:
            state.sent = True
        if self.setup.noisy or size < len(unanswered):
            unanswered = self._rng(stream=1).permutation(unanswered)[:size]
        can_ask_again = not state.ending and left.rounds > 1 and left.tasks > size
        return Round(self._questions.tasks(unanswered), state.purpose, state.best_full is not None or can_ask_again)

    # Asking

    def _consult_algorithm(self, known: Known, left: Effort, spent: Effort) -> Ask[Any] | Done:
        state, solver, earlier = self.state, self._solver, self._earlier or []
        state.needs_history, self._earlier = False, None
        if self.setup.is_forced:
            state.guess = np.arange(self.problem.k)
            return Done(state.guess)
        state.step += 1
        if state.algorithm_state is None:
            return self._follow(solver.resume(self.problem, self._asker.turn(self._rng(stream=0), left), earlier))
        scored = self._learner.take_answers(self._questions, known, spent.rounds)
        if state.challenges:
            scored, challenges = scored[: -state.challenges], scored[-state.challenges :]
            state.is_challenged = sum(np.isnan(part.values[0]) for part in challenges) < len(challenges) / 2
        algorithm_state = solver.state_type.model_validate(state.algorithm_state)
        turn = self._asker.turn(self._rng(stream=0), left)
        return self._follow(solver.advance(self.problem, turn, algorithm_state, scored))

    def _follow(self, move: Ask[Any] | Done) -> Ask[Any] | Done:
        self.state.guess = self._completed(move.items if isinstance(move, Done) else move.guess)
        if move.estimate:
            self._learner.take_estimate(move.estimate)
        return move

    def _prepare(self, ask: Ask[Any], left: Effort) -> None:
        room = min(left.tasks, self.setup.limits.round_tasks)
        challenges = self._challenges(room - sum(map(len, ask.families)))
        asked = [*ask.families, *challenges]
        self.state.algorithm_state = ask.state.model_dump(mode="json")
        self._pose(asked, self._asker.for_step(asked), ask.purpose)
        self.state.challenges = len(challenges)

    def _pose(self, asked: list[Family], questions: list[Questions], purpose: str) -> None:
        state = self.state
        state.asked, state.questions, state.purpose = asked, questions, purpose
        state.sent, state.sent_before, state.challenges = False, 0, 0
        self._questions = StepQuestions(questions, self._hashes)

    # Proving

    def _is_proven(self, best: Choice | None) -> bool:
        is_tested = self.state.is_challenged and not self.state.certificate.all_tie
        return self._tops_scale(self.state.best_full) or (is_tested and self._reaches_bound(best))

    def _reaches_bound(self, choice: Choice | None) -> bool:
        return choice is not None and self.state.certificate.is_reached_by(self.problem.value_of(choice.value))

    def _tops_scale(self, choice: Choice | None) -> bool:
        problem = self.problem
        return choice is not None and not problem.noisy and problem.value_of(choice.value) >= problem.ceiling

    def _challenges(self, spare_tasks: int) -> list[Family]:
        """The bound assumes that returns diminish, which the sets that the algorithm asked may not have tested."""
        state, count = self.state, self.setup.challenge_tasks
        if state.is_challenged or not 0 < count <= spare_tasks or not self._reaches_bound(state.best):
            return []
        blind = islice(dealt(self.problem, self._rng(stream=2)), count - 1)
        return [Family.whole(items) for items in (self._best_completed(), *blind)]

    # Ending

    def _end(self, ending: Ending) -> Result | None:
        """Ends at once if a last round could add nothing that is worth the wait."""
        state = self.state
        best, full = state.best, state.best_full
        is_settled = self.setup.pools_answers or ending in (Ending.PROVEN, Ending.FINISHED_EARLY)
        if is_settled and best and full and full.value == best.value:
            return Result(full, ending)
        if self.setup.ask != ASK_SCORE:
            raise NothingScored("There is no answer to choose by: every task failed or went unanswered.")
        if ending is Ending.PROVEN:
            state.guess = self._best_completed()
        state.ending = ending
        self._pose_final([state.guess], "Score the final set")
        return None

    def _conclude(self, known: Known, ending: Ending, left: Effort, spent: Effort) -> Result | None:
        state = self.state
        self._learner.take_final_answers(self._questions, known, spent.rounds)
        if result := self.conclusion(ending):
            return result
        if min(left) < 1 or state.substitutions == _SUBSTITUTIONS or self.setup.is_forced:
            raise NothingScored("No set that could be the result has a score: their tasks failed or went unanswered.")
        state.substitutions += 1
        substitutes = self._substitutes(1 if self.setup.noisy else min(_SUBSTITUTES, left.tasks))
        state.guess = substitutes[0]
        self._pose_final(substitutes, "Find a set that can be scored")
        return None

    def _substitutes(self, count: int) -> list[Ints]:
        """Ever further from the final set, since one of its items may be the cause."""
        problem, guess, rng = self.problem, self.state.guess, self._rng(stream=2 + self.state.substitutions)
        substitutes = []
        for share in np.arange(1, count + 1) / (count + 1):
            kept, gains = rng.permutation(guess)[math.ceil(share * len(guess)) :], rng.random(problem.n)
            gains[guess] = 0
            substitutes.append(completed(problem, kept, gains))
        return substitutes

    def _pose_final(self, sets: list[Ints], purpose: str) -> None:
        finals = [Family.whole(items, self.setup.final_tasks) for items in sets]
        self._pose(finals, self._asker.for_final_sets(finals), purpose)

    def _best_completed(self) -> Ints:
        assert self.state.best, "only a best set can reach the bound"
        return self._completed(np.searchsorted(self.setup.free, self.state.best.items[len(self.setup.include) :]))

    def _completed(self, items: Ints) -> Ints:
        return completed(self.problem, items, np.zeros(self.problem.n))

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.setup.seed, self.state.step, stream])

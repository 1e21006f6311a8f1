"""Spends the budget, round by round, on whichever way of finding good sets the answers so far favour.

    ask blind sets, and if answers are exact, a few gains that may show that returns do not diminish
    until the budget is spent:
        in a large job, while returns seem to diminish: ask for gains, and build a set from them
        otherwise: fit the model to all the answers, and ask the sets that may be the best under it
    in a small job whose returns still seem to diminish: near the end, ask for the gains that a certificate needs
    return the best set that was scored; under noise, the safest bet

An answer about a whole set tells something of each of its items, in the company that it would keep in the result.
That is why the model needs no assumption about f, and far fewer answers than measuring one gain at a time.
"""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from roundwise.selection.allowed_sets import all_sets, count_of_sets
from roundwise.selection.auto import pace
from roundwise.selection.auto.comparisons import Comparisons
from roundwise.selection.auto.gain_tasks import ends_with_survey, is_large, opening, survey
from roundwise.selection.auto.picks import Picks
from roundwise.selection.auto.promising import Sampler
from roundwise.selection.auto.quota import Quota
from roundwise.selection.auto.search import Search
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.models.evidence import Evidence
from roundwise.selection.models.fit import can_fit, fit
from roundwise.selection.models.interval import estimate
from roundwise.selection.protocol import CONFIRMATIONS, Algorithm, Ask, Done, Problem, Turn
from roundwise.selection.records import Record
from roundwise.selection.sets import Scored

_PATIENCE = 6
"""How many rounds in a row may bring no better set, where answers are exact."""
_SHARE_OF_PARTNERS = 0.35


class AutoState(Record):
    evidence: Evidence
    search: Search | None = None
    done: int = 0
    """The steps that have had answers."""
    rounds: int
    """How many more steps may follow. A step that earlier answers serve is no round, but it counts here."""
    setbacks: int = 0
    owes_survey: bool = False


Move = Ask[AutoState] | Done


class Auto(Algorithm[AutoState]):
    """Finds the best set that it can within the budget."""

    state_type = AutoState
    state_version = 2
    pools_answers = takes_rules = takes_whole_sets = True

    name: Literal["auto"] = "auto"
    most_answers_per_set: int = Field(
        5, ge=1, le=100, description="In a noisy job, how often one set may be asked. It takes as many workers."
    )

    @property
    def confirmations(self) -> int:
        return max(min(CONFIRMATIONS, self.most_answers_per_set), self.answers_per_set)

    def resolve(self, problem: Problem) -> Algorithm[Any]:
        poll = {"compare": Comparisons, "pick": Picks}.get(problem.ask.kind)
        return poll(**dict(self)) if poll else self

    def complete(self, problem: Problem, budget: Budget) -> Budget:
        return budget.with_defaults(*pace.usual_effort(problem))

    def most(self, problem: Problem, left: Effort) -> Effort:
        rounds = pace.useful_rounds(problem, left.rounds)
        tasks = rounds * pace.most_tasks_a_round(problem)
        if problem.noisy:
            # If no answer ever comes, `Run` takes one more round to score the result.
            rounds, tasks = rounds + 1, min(tasks, count_of_sets(problem) * self._times(problem)) + CONFIRMATIONS
        elif pace.can_ask_all(problem, left.tasks):
            rounds, tasks = 1, count_of_sets(problem) + sum(map(len, opening(problem, _any_turn(left))))
        return Effort(min(rounds, left.rounds), min(tasks, left.tasks))

    def remarks(self, problem: Problem) -> list[str]:
        possible = count_of_sets(problem) * self._times(problem) * self.answers_per_set
        if not problem.noisy or possible >= pace.usual_effort(problem).tasks:
            return []
        return [
            f"There are so few different sets that at most {possible} answers can be gathered. "
            f"If you have more than {self.most_answers_per_set} workers, raise most_answers_per_set for a surer result."
        ]

    def start(self, problem: Problem, turn: Turn) -> Move:
        return self.resume(problem, turn, [])

    def resume(self, problem: Problem, turn: Turn, earlier: list[Scored]) -> Move:
        rounds = max(pace.useful_rounds(problem, turn.left.rounds), turn.left.tasks // turn.round_tasks)
        state = AutoState(evidence=Evidence.none(problem), rounds=rounds, done=len({part.round for part in earlier}))
        state.evidence.add(problem, earlier)
        turn = _within(turn, rounds)
        state.search = Search.after(problem, turn, earlier, state.done)
        state.owes_survey = ends_with_survey(problem, turn)
        return self._ask(problem, turn, state, may_open=state.search is None and not can_fit(state.evidence))

    def advance(self, problem: Problem, turn: Turn, state: AutoState, scored: list[Scored]) -> Move:
        turn, record = _within(turn, state.rounds), state.evidence.record
        state.evidence.add(problem, scored)
        state.done += 1
        if state.search:
            state.search.learn(problem, turn, scored)
        elif state.done == 1 and is_large(problem):
            state.search = Search.after(problem, turn, scored, done=1)
        elif not problem.noisy and state.evidence.differs:
            state.setbacks = 0 if state.evidence.record > record else state.setbacks + 1
        return self._ask(problem, turn, state)

    def _ask(self, problem: Problem, turn: Turn, state: AutoState, *, may_open: bool = False) -> Move:
        state.rounds = turn.left.rounds - 1
        if state.search and turn.may_diminish and (step := state.search.ask(problem, turn)):
            state.search = None if step.is_last else state.search
            return Ask(state, step.families, step.purpose, step.guess)
        state.search = None

        evidence, quota = state.evidence, Quota(state.evidence, self._times(problem), self.answers_per_set)
        bet, value, is_stuck = evidence.best_set(problem), None, state.setbacks >= _PATIENCE
        families = opening(problem, turn) if may_open else []
        state.owes_survey &= turn.may_diminish and turn.left.tasks >= problem.n
        if state.owes_survey and len(bet) and (state.rounds == 1 or is_stuck):
            families, state.owes_survey = survey(problem, bet), False
        kept_back = problem.n - problem.k if state.owes_survey and state.rounds > 1 else 0
        count = 0 if is_stuck else pace.sets_to_ask(problem, turn, state.done, sum(map(len, families)), kept_back)
        if count and pace.can_ask_all(problem, turn.left.tasks):
            purpose, state.rounds = "Score every set", 0
            quota.take_from(all_sets(problem), turn.left.tasks)
        elif can_fit(evidence) and (problem.noisy or (count and evidence.differs)):
            purpose = "Compare the most promising sets" if state.rounds else "Settle the close calls"
            model = fit(problem, evidence, warp=not problem.noisy)
            sampler = Sampler(problem, model, turn.rng)
            if problem.noisy:
                value = estimate(model, bet := sampler.safest_bet())
            elif state.done >= 2 and state.rounds:
                sampler.try_partners(quota, int(_SHARE_OF_PARTNERS * count))
            sampler.fill(quota, count, pace.boldness(problem, state.done, state.rounds))
            if problem.noisy and sampler.is_settled(bet, quota.sets()):
                return Done(bet, value)
        elif is_stuck:
            purpose = "See what the best set still lacks"
        else:
            purpose = "Get a first impression of the items"
            quota.take_blindly(problem, evidence.impression()[: problem.n], count, turn.rng)
        if problem.noisy:
            quota.repeat_up_to(count)
        if not (families := families + quota.families()):
            return Done(bet, value)
        return Ask(state, families, purpose, bet if len(bet) else families[-1].members(0), value)

    def _times(self, problem: Problem) -> int:
        """How often a set may be asked, each time with all its replicates."""
        return max(self.most_answers_per_set // self.answers_per_set, 1) if problem.noisy else 1


def _within(turn: Turn, rounds: int) -> Turn:
    return replace(turn, left=Effort(min(rounds, turn.left.rounds), turn.left.tasks))


def _any_turn(left: Effort) -> Turn:
    return Turn(np.random.default_rng(0), left)

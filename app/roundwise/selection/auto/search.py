"""The search by gains: a working set that grows to k items and then trades its weakest members.

each round:
    W ← the members kept so far, and newcomers drawn from the outsiders of highest gain
    ask at once:  W cut to each length    what each newcomer adds to those before it
                  the kept without one    what each of the weakest is still worth
                  W with one outsider     fresh gains for the most promising outsiders
                  the sieve               which of those duplicate each other
    keep the members that no outsider would beat
"""

import math
from typing import NamedTuple, Self

import numpy as np

from roundwise.selection.auto.gain_tasks import is_large
from roundwise.selection.auto.prospects import Prospects, draw
from roundwise.selection.auto.schedule import RIVALS, TRIES, Schedule
from roundwise.selection.auto.sieve import sieve, sifted
from roundwise.selection.protocol import Problem, Turn
from roundwise.selection.ranking import filled, outside, ranked
from roundwise.selection.records import NO_ITEMS, Floats, Ints, Record
from roundwise.selection.sets import Change, Family, Scored

_FIRST_SPREAD = 0.9
"""Divided by the number of rounds: the fewer there are to mend a draw of near-copies, the more noise."""
_SPREAD_PER_OVERLAP = 0.08
"""Multiplies the logarithm of what the last newcomers promised over what they delivered."""
_RIVAL_SPREAD = 0.3
_RIVAL_BOLDNESS = 2.8
"""The boldest rival draws with `_RIVAL_SPREAD` plus this many times the search's own spread."""
_CHECKING_SHARE = 0.3
"""The most of a round's tasks that go to checking on old members."""
_UNSETTLED_SHARE = 0.33
"""With no more newcomers than this share of k, spare tasks are better saved than spent on the sieve."""
_DROP_BELOW = 0.9
"""A member is let go when it is worth no more than this share of its challenger's gain."""
_TRADED_SHARE = 0.17
"""The share of a full set that has to win its place again in each round."""
_TRADE_SPREAD = 0.2
_PATIENCE = 3
"""How many full sets in a row may bring no improvement."""


class Step(NamedTuple):
    families: list[Family]
    purpose: str
    guess: Ints
    is_last: bool = False


class Search(Record):
    schedule: Schedule
    prospects: Prospects
    kept: Ints
    """The members that stay, the strongest first."""
    spread: float
    """The noise in the next draw of newcomers."""
    record: float | None = None
    """The highest value of a full working set."""
    setbacks: int = 0

    @classmethod
    def after(cls, problem: Problem, turn: Turn, earlier: list[Scored], done: int) -> Self | None:
        """Takes up from so many rounds of answers, if they hold items alone."""
        if not is_large(problem) or min(turn.left) < 1:
            return None
        is_barred = np.arange(problem.n + problem.barred) >= problem.n
        surveys = [part.only(~is_barred[part.family.args]) for part in earlier if part.family.change is Change.ADD]
        if not (prospects := Prospects.after(problem.n, surveys)):
            return None
        schedule = Schedule.fitting(problem, turn.left, done - 1)
        search = cls(schedule=schedule, prospects=prospects, kept=NO_ITEMS, spread=_FIRST_SPREAD / schedule.rounds)
        base = max(surveys, key=lambda part: np.nanmax(part.values, initial=-np.inf)).family.base
        search._keep(base[~is_barred[base]], problem.k, turn.rng)
        return search

    def ask(self, problem: Problem, turn: Turn) -> Step | None:
        """Nothing, once the model would make better use of what is left."""
        k, rounds = problem.k, min(self.schedule.rounds_left, turn.left.rounds)
        if min(turn.left) < 1 or self.setbacks >= _PATIENCE:
            return None
        guess = filled(self.kept, k, self.prospects.gains())
        if rounds <= 1 or turn.left.tasks <= self._vacancies(k) + 3:
            return Step(self._rivals(problem, turn), "Compare the most promising full sets", guess, is_last=True)
        families = self._propose(problem, turn)
        if (size := len(families[0].base)) == k:
            return Step(families, "Try replacing the weakest items", guess)
        # One task buys a result to fall back on, and ends the job at once if the items do not overlap.
        # It follows the sieve's chains as one that adds no item.
        return Step([*families, Family.whole(guess)], f"Grow the set to {size} of {k} items", guess)

    def _propose(self, problem: Problem, turn: Turn) -> list[Family]:
        """The chain of newcomers, the checks on old members, the outsiders, and then the sieve's chains."""
        kept, outsiders = self.kept, outside(problem.n, self.kept)
        drawn = draw(self.prospects.gains()[outsiders], self._vacancies(problem.k), self.spread, turn.rng)
        members = np.append(kept, outsiders[drawn])
        chain = Family.prefixes(members, np.arange(len(kept), len(members) + 1))
        share = min(self.schedule.tasks(turn.left.tasks), turn.round_tasks - 1)
        spare = max(share - len(chain), 0)
        weakest = kept[::-1][: min(int(_CHECKING_SHARE * share), spare)]
        spare -= len(weakest)
        promising = self.prospects.worth_measuring(np.delete(outsiders, drawn), spare, to_prove=self.record is not None)
        # The sieve gets only what is left over, since the certificate rests on the gains against W.
        queue = promising[ranked(self.prospects.measured[promising])]
        is_unsettled = len(drawn) > _UNSETTLED_SHARE * problem.k
        sifting = sieve(members, queue, problem.k, spare - len(promising)) if is_unsettled else []
        return [chain, Family.minus(kept, weakest), Family.plus(members, promising), *sifting]

    def learn(self, problem: Problem, turn: Turn, scored: list[Scored]) -> None:
        chain, checks, additions, *sifting = scored
        prospects, members, value = self.prospects, chain.family.base, chain.values[-1]
        newcomers, newcomer_gains = members[len(self.kept) :], np.diff(chain.values)
        # If the value of W is missing, the outsider that adds least stands in for adding nothing.
        added = additions.values - np.nanmin(additions.values, initial=np.fmin(value, np.inf))
        outsider_gains = np.fmin(added, sifted(problem.n, sifting)[additions.family.args])

        delivered = prospects.share_delivered(newcomers, newcomer_gains)
        self.spread = _SPREAD_PER_OVERLAP * math.log(1 / max(delivered, 0.001))
        prospects.note(newcomers, newcomer_gains)
        prospects.note(checks.family.args, chain.values[0] - checks.values)
        prospects.note_outsiders(members, additions.family.args, added, outsider_gains, problem.k)

        self._keep(_unbeaten(members, prospects.gains()[members], outsider_gains), problem.k, turn.rng)
        self.schedule.done += 1
        if len(members) == problem.k and not math.isnan(value):
            is_record = self.record is None or value > self.record
            self.record, self.setbacks = (float(value), 0) if is_record else (self.record, self.setbacks + 1)

    def _rivals(self, problem: Problem, turn: Turn) -> list[Family]:
        """Sets of k items: ever bolder draws fill all places but one, and the best outsiders each try that one."""
        tasks = min(turn.left.tasks, turn.round_tasks)
        count = min(RIVALS, tasks)
        tries = min(TRIES, tasks // count)
        gains, outsiders = self.prospects.gains(), outside(problem.n, self.kept)
        shortlist = outsiders[ranked(gains[outsiders])[: 10 * (problem.k + TRIES)]]
        families = []
        for spread in np.linspace(0, _RIVAL_SPREAD + _RIVAL_BOLDNESS * self.spread, count):
            drawn = draw(gains[shortlist], problem.k - len(self.kept), spread, turn.rng)[:-1]
            families.append(Family.plus(np.append(self.kept, shortlist[drawn]), np.delete(shortlist, drawn)[:tries]))
        return families

    def _vacancies(self, k: int) -> int:
        return max(self.schedule.size(k) - len(self.kept), 1)

    def _keep(self, members: Ints, k: int, rng: np.random.Generator) -> None:
        """Always leaves some places open, and not always the same ones, so that the search keeps moving."""
        strength = self.prospects.gains()[members] * rng.lognormal(0, _TRADE_SPREAD, len(members))
        self.kept = members[ranked(strength)][: k - max(int(_TRADED_SHARE * k), 1)]


def _unbeaten(members: Ints, worths: Floats, outsider_gains: Floats) -> Ints:
    """The weakest member meets the best outsider, the next weakest the next best, and so on."""
    challengers = outsider_gains[ranked(outsider_gains)][: len(members)]
    challenged = ranked(-worths)[: len(challengers)]
    return np.delete(members, challenged[worths[challenged] <= _DROP_BELOW * challengers])

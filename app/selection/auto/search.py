"""The heart of `auto`: a working set that grows to k items and then trades its weakest members.

each round but the last:
    W ← the members kept so far, and newcomers drawn from the outsiders of highest gain
    ask at once:  W cut to each length    what each newcomer adds to those before it
                  the kept without one    what each of the weakest is still worth
                  W with one outsider     fresh gains for the most promising outsiders
    keep the members that no outsider would beat
the last round:
    ask rival ways to complete the kept members to k items
"""

import math
from typing import Self

import numpy as np

from app.selection.auto.prospects import Prospects, draw
from app.selection.auto.schedule import RIVALS, TRIES, Schedule
from app.selection.greedy import GreedyState
from app.selection.protocol import Problem, Turn
from app.selection.ranking import outside, ranked
from app.selection.records import NO_ITEMS, Floats, Ints, Record
from app.selection.sets import Family, Scored

_FIRST_SPREAD = 0.17
_SPREAD_PER_OVERLAP = 0.2
_LEAST_DELIVERED = 1e-3
_RIVAL_SPREAD = (0.25, 2.0)
_CHECKING_SHARE = 0.4
"""The most of a round's tasks that go to checking on old members."""
_DROP_BELOW = 0.95
_TRADED_SHARE = 0.18
"""The share of a full set that has to win its place again in each round."""
_TRADE_SPREAD = 0.15
_PATIENCE = 3
"""How many full sets in a row may bring no improvement."""


class Search(Record):
    schedule: Schedule
    prospects: Prospects
    kept: Ints
    """The members that stay, the strongest first."""
    spread: float = _FIRST_SPREAD
    """The noise in the next draw of newcomers."""
    record: float = 0.0
    """The highest value of a full working set."""
    setbacks: int = 0

    @classmethod
    def after_greedy(cls, problem: Problem, turn: Turn, greedy: GreedyState) -> Self:
        """Greedy's set is hard to beat, so this search gives up at its first setback."""
        schedule = Schedule.fitting(problem, turn.left).model_copy(update={"growing_rounds": 1})
        prospects = Prospects.of(problem.n, np.arange(problem.n), greedy.gains)
        search = cls(schedule=schedule, prospects=prospects, kept=NO_ITEMS, setbacks=_PATIENCE - 1)
        search.record = float(np.fmax(greedy.value, 0))
        search._keep(greedy.chosen, problem.k, turn.rng)
        return search

    def is_ending(self, problem: Problem, turn: Turn) -> bool:
        """Whether the next round is to be the last."""
        can_afford_more = turn.left.rounds > 1 and turn.left.tasks > self._vacancies(problem.k) + 3
        return self.schedule.rounds_left <= 1 or self.setbacks >= _PATIENCE or not can_afford_more

    def propose(self, problem: Problem, turn: Turn) -> list[Family]:
        """The chain of newcomers, the checks on old members, and the outsiders."""
        kept, outsiders = self.kept, outside(problem.n, self.kept)
        drawn = draw(self.prospects.gains()[outsiders], self._vacancies(problem.k), self.spread, turn.rng)
        members = np.append(kept, outsiders[drawn])
        chain = Family.prefixes(members, np.arange(len(kept), len(members) + 1))
        share = self.schedule.tasks(turn.left.tasks)
        spare = max(share - len(chain), 0)
        weakest = kept[::-1][: min(int(_CHECKING_SHARE * share), spare)]
        promising = self.prospects.worth_measuring(np.delete(outsiders, drawn), spare - len(weakest))
        return [chain, Family.minus(kept, weakest), Family.plus(members, promising)]

    def learn(self, problem: Problem, turn: Turn, scored: list[Scored]) -> None:
        chain, checks, additions = scored
        prospects, members = self.prospects, chain.family.base
        newcomers, newcomer_gains = members[len(self.kept) :], np.diff(chain.values)
        outsider_gains = additions.values - _value_of_base(chain.values[-1], additions.values)

        delivered = prospects.share_delivered(newcomers, newcomer_gains)
        self.spread = _SPREAD_PER_OVERLAP * math.log(1 / max(delivered, _LEAST_DELIVERED))
        prospects.age(outside(problem.n, members), additions.family.args, outsider_gains)
        prospects.note(newcomers, newcomer_gains)
        prospects.note(checks.family.args, chain.values[0] - checks.values)
        prospects.note(additions.family.args, outsider_gains)
        prospects.measured[members] = np.fmax(prospects.measured[members], np.nanmax(outsider_gains, initial=0))

        self._keep(_unbeaten(members, prospects.gains()[members], outsider_gains), problem.k, turn.rng)
        self.schedule.done += 1
        if len(members) == problem.k:
            self.setbacks = 0 if chain.values[-1] > self.record else self.setbacks + 1
            self.record = float(np.fmax(self.record, chain.values[-1]))

    def _keep(self, members: Ints, k: int, rng: np.random.Generator) -> None:
        """Always leaves some places open, and not always the same ones, so that the search does not stall."""
        strength = self.prospects.gains()[members] * rng.lognormal(0, _TRADE_SPREAD, len(members))
        self.kept = members[ranked(strength)][: k - max(int(_TRADED_SHARE * k), 1)]

    def rivals(self, problem: Problem, turn: Turn) -> list[Family]:
        """Sets of k items: ever bolder draws fill all places but one, and the best outsiders each try that one."""
        count = min(RIVALS, turn.left.tasks)
        tries = min(TRIES, turn.left.tasks // count)
        gains, outsiders = self.prospects.gains(), outside(problem.n, self.kept)
        outsiders = outsiders[ranked(gains[outsiders])[: 10 * problem.k + 10 * TRIES]]
        families = []
        for spread in np.linspace(0, _RIVAL_SPREAD[0] + _RIVAL_SPREAD[1] * self.spread, count):
            drawn = draw(gains[outsiders], problem.k - len(self.kept), spread, turn.rng)[:-1]
            families.append(Family.plus(np.append(self.kept, outsiders[drawn]), np.delete(outsiders, drawn)[:tries]))
        return families

    def _vacancies(self, k: int) -> int:
        return max(self.schedule.size(k) - len(self.kept), 1)


def _value_of_base(answer: float, with_an_outsider: Floats) -> float:
    """If the answer is missing, the outsider that adds least stands in for adding nothing."""
    return float(np.nanmin(with_an_outsider, initial=np.inf)) if math.isnan(answer) else answer


def _unbeaten(members: Ints, worths: Floats, outsider_gains: Floats) -> Ints:
    """The weakest member meets the best outsider, the next weakest the next best, and so on."""
    challengers = outsider_gains[ranked(outsider_gains)][: len(members)]
    challenged = ranked(-worths)[: len(challengers)]
    return np.delete(members, challenged[worths[challenged] <= _DROP_BELOW * challengers])

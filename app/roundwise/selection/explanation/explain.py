"""Holds the best set against its rivals.

    gather rivals: the best set with each item swapped, the sets that scored highest, and blind sets
    for each, draw the losses that the answers leave plausible; an exact answer leaves only one
    read every figure off those draws

The figures rest on differences between sets, which the answers settle much better than any one set's score.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from roundwise.selection.allowed_sets import all_sets, count_of_sets, dealt
from roundwise.selection.averages import mean_with_interval
from roundwise.selection.explanation.figures import Amount, Explanation, Member, Outlook, Rival
from roundwise.selection.explanation.judges import DRAWS, Judge, judge_for
from roundwise.selection.explanation.rivals import Swaps, blind_values, highest_scored, swaps_for
from roundwise.selection.explanation.tallies import Scoreboard, votes_for
from roundwise.selection.history import History
from roundwise.selection.keys import Lanes
from roundwise.selection.outcome import Choice
from roundwise.selection.ranking import ranked
from roundwise.selection.recalling import Translator, as_values
from roundwise.selection.records import Floats, Ints
from roundwise.selection.sets import Family
from roundwise.selection.setup import Setup

RUNNERS_UP = 5
NOTABLE = 0.02
"""A better set is worth more rounds if it adds this share to the lead over a blind choice."""
_Z = 1.96
_WIDER_FOR_A_SET, _WIDER_FOR_A_MEAN = 1.3, 1.75
"""The models are only roughly right, and their errors do not average out over sets. Set by simulation."""
_CONTENDERS, _BLIND_SETS, _MOST_SETS_LISTED = 100, 128, 20_000
_FEWEST_BLIND = 4
_CAUTION = 1.0
"""In standard errors. The best of many estimates flatters its set, so a surer one goes first."""
_UNLIKELY_BELOW, _LIKELY_FROM = 0.03, 0.1


def explain(setup: Setup, hashes: Lanes, history: History, best: Choice) -> Explanation:
    """Depends on nothing but its arguments, so the same answers give the same report."""
    board = Scoreboard(history, hashes)
    members = {item: Member(item) for item in best.items}
    explanation = Explanation(int(board.of([Family.whole(best.items)]).counts[0]), [])
    if setup.is_forced:
        explanation = replace(explanation, outlook=Outlook.EXHAUSTED)
    elif (contest := _Contest(setup, history, board, best)).is_open:
        members |= contest.members()
        explanation = replace(explanation, runners_up=contest.runners_up(), outlook=contest.outlook())
        if blind := contest.blind():
            explanation = replace(explanation, blind=blind[0], lead=blind[1])
    if setup.ask.kind != "score":
        votes = zip(best.items, votes_for(best.items, history), strict=True)
        members = {item: replace(members[item], votes=count) for item, count in votes}
    return replace(explanation, members=list(members.values()))


@dataclass(frozen=True)
class _Field:
    """The rivals, a column each."""

    sets: list[Ints]
    losses: Floats
    """A row for each plausible version of f. NaN where nothing can be said."""
    scores: Floats
    """The oracle's own, where they are exact. Otherwise NaN."""
    answers: Ints
    blind: Floats
    """For each version of f, its value on blind sets."""
    swaps: Mapping[int, tuple[Swaps, Ints]]
    """For each item, also the columns of its swaps."""

    def loss(self, column: int) -> Amount:
        losses = self.losses[:, column]
        return _spread_of(losses, _WIDER_FOR_A_SET) if math.isnan(self.scores[column]) else Amount(float(losses[0]))

    def ranked(self, columns: Ints) -> Ints:
        """From the least loss up, without those of which nothing can be said."""
        losses = self.losses[:, columns]
        cautious = losses.mean(axis=0) + _CAUTION * losses.std(axis=0)
        return columns[ranked(-cautious)[: np.isfinite(cautious).sum()]]


class _Contest:
    def __init__(self, setup: Setup, history: History, board: Scoreboard, best: Choice) -> None:
        self._setup, self._board, self._best, translator = setup, board, best, Translator(setup)
        self._problem, self._rng = setup.problem(origin=0), np.random.default_rng(setup.seed)
        self._items = translator.lower(np.array(best.items, dtype=int))
        self._scored = as_values(self._problem, translator.scored(history, []))
        self._choosable = translator.choosable(self._scored) if setup.ask.kind == "score" else []

    @property
    def is_open(self) -> bool:
        """Early in a job, the best set may be only part of one."""
        return bool(self._problem.allows(Family.whole(self._items))[0])

    def members(self) -> dict[int, Member]:
        field, free, members = self._field, self._setup.free.tolist(), {}
        for item, (swaps, columns) in field.swaps.items():
            member = Member(free[item], self._contribution(swaps, columns[: swaps.sampled]))
            for column in field.ranked(columns)[:1]:
                member = replace(member, stand_in=free[field.sets[column][-1]], with_stand_in=self._rival(column))
            members[member.item] = member
        return members

    def runners_up(self) -> list[Rival]:
        """Where answers are exact, only sets that were scored."""
        field, found = self._field, dict[frozenset[int], int]()
        for column in field.ranked(np.flatnonzero(self._setup.noisy | ~np.isnan(field.scores))):
            found.setdefault(frozenset(field.sets[column].tolist()), column)
            if len(found) == RUNNERS_UP:
                break
        return sorted(map(self._rival, found.values()), key=lambda rival: rival.loss.value)

    def blind(self) -> tuple[Amount, Amount] | None:
        """What a blind choice scores, and what it loses."""
        if not (blind := self._blind_value()):
            return None
        problem, best = self._problem, self._best
        lead, margin = problem.value_of(best.value) - blind.value, math.hypot(_margin(blind), _margin(best))
        is_exact = not (blind.interval or self._setup.noisy)
        score = self._score(problem.sign * blind.value, _margin(blind) if blind.interval else None)
        return score, Amount(lead, None if is_exact else (lead - margin, lead + margin))

    def outlook(self) -> Outlook:
        """By how much the best of the rivals is expected to gain, as a share of the lead over a blind choice."""
        field = self._field
        if self._is_exhausted:
            return Outlook.EXHAUSTED
        lead = self._problem.value_of(self._best.value) - field.blind.mean()
        if math.isnan(lead):
            return Outlook.UNCLEAR
        headroom = np.nanmax(-field.losses, axis=1, initial=0).mean()
        if headroom >= _LIKELY_FROM * lead:
            return Outlook.LIKELY
        return Outlook.UNLIKELY if headroom < _UNLIKELY_BELOW * lead else Outlook.UNCLEAR

    @cached_property
    def _blind_sets(self) -> list[Ints]:
        return list(islice(dealt(self._problem, self._rng), _BLIND_SETS))

    @cached_property
    def _judge(self) -> Judge | None:
        return judge_for(self._problem, self._scored, self._blind_sets, self._rng)

    @cached_property
    def _field(self) -> _Field:
        setup, problem, rng, best = self._setup, self._problem, self._rng, self._items
        judge, blind = self._judge, self._blind_sets
        swaps = dict(swaps_for(setup, best, judge.appeal if judge else np.zeros(problem.n), self._board, rng))
        scored = (each for each in highest_scored(problem, self._choosable) if len(np.setxor1d(each, best)))
        families = [each.family for each in swaps.values()]
        families += map(Family.whole, islice(scored, _CONTENDERS if setup.noisy else RUNNERS_UP))
        sets = [items for family in families for items in family.sets()]

        values = judge.plausible([best, *sets, *blind]) if judge else np.full((DRAWS, 1 + len(sets) + 1), np.nan)
        of_best, of_rivals, of_blind = np.split(values, [1, 1 + len(sets)], axis=1)
        tally = self._board.of([setup.lift_family(family) for family in families])
        scores = np.where(setup.noisy, np.nan, tally.means)
        if not setup.noisy:
            of_best = np.full_like(of_best, problem.value_of(self._best.value))
        losses = np.where(np.isnan(scores), of_best - of_rivals, problem.sign * (self._best.value - scores))
        losses[:, tally.has_only_failed] = np.nan

        of_blind = of_blind[:, ~np.isnan(of_blind[0])]
        weights = rng.dirichlet(np.ones(of_blind.shape[1]), DRAWS)  # other blind sets might have been drawn
        means = (weights * of_blind).sum(axis=1) if of_blind.size else np.full(DRAWS, np.nan)
        columns = np.split(np.arange(len(sets)), np.cumsum([len(each.family) for each in swaps.values()]))
        by_item = {item: (each, own) for (item, each), own in zip(swaps.items(), columns, strict=False)}
        return _Field(sets, losses, scores, tally.counts, means, by_item)

    def _rival(self, column: int) -> Rival:
        field, best = self._field, self._best
        loss, score = field.loss(column), Amount(float(field.scores[column]))
        if loss.interval:
            score = self._score(best.value - self._problem.sign * loss.value, math.hypot(_margin(loss), _margin(best)))
        return Rival(self._setup.lift(field.sets[column]).tolist(), score, loss, int(field.answers[column]))

    def _contribution(self, swaps: Swaps, sample: Ints) -> Amount | None:
        field = self._field
        known = sample[~np.isnan(field.losses[0, sample])]
        if not len(known) or 2 * len(known) < len(sample):
            return None
        losses = field.losses[:, known]
        if len(known) == swaps.possible and not np.isnan(field.scores[known]).any():
            return Amount(float(losses[0].mean()))
        sampling = losses.var(axis=1).mean() * max(1 / len(known) - 1 / swaps.possible, 0)
        return _spread_of(losses.mean(axis=1), _WIDER_FOR_A_MEAN, sampling)

    def _blind_value(self) -> Amount | None:
        if self._problem.ask.kind == "compare":
            return Amount(0.5)
        if self._is_exhausted and self._problem.rules is None:
            return Amount(float(np.nanmean(self._problem.sign * self._board.of(self._all_sets).means)))
        values = blind_values(self._problem, self._choosable)
        if not self._setup.noisy and len(values) >= _FEWEST_BLIND and (mean := mean_with_interval(values)):
            return Amount(mean.value, (mean.low, mean.high))
        field, judge = self._field, self._judge
        can_say = judge and judge.can_speak_of(self._blind_sets, self._items) and not np.isnan(field.blind[0])
        return _spread_of(field.blind, _WIDER_FOR_A_MEAN) if can_say else None

    @cached_property
    def _all_sets(self) -> list[Family]:
        """None, unless they are few enough to have all been asked."""
        if self._setup.noisy or count_of_sets(self._problem) > (
            _MOST_SETS_LISTED if self._problem.rules else len(self._board)
        ):
            return []
        return [Family.whole(self._setup.lift(items)) for items in all_sets(self._problem)]

    @cached_property
    def _is_exhausted(self) -> bool:
        tally = self._board.of(self._all_sets)
        return bool(self._all_sets and (tally.has_only_failed | (tally.counts > 0)).all())

    def _score(self, value: float, margin: float | None) -> Amount:
        """Within the scale."""
        least, most = self._setup.scale or ((-math.inf, math.inf) if self._setup.ask.kind == "score" else (0, 1))
        value, low, high = np.clip(value + (margin or 0) * np.array([0, -1, 1]), least, most).tolist()
        return Amount(value, None if margin is None else (low, high))


def _spread_of(draws: Floats, widening: float, more_variance: float = 0) -> Amount:
    mean, margin = float(draws.mean()), _Z * math.sqrt(widening**2 * draws.var() + more_variance)
    return Amount(mean, (mean - margin, mean + margin))


def _margin(amount: Amount | Choice) -> float:
    return (amount.interval[1] - amount.interval[0]) / 2 if amount.interval else 0.0

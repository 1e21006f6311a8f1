"""What a job with exact answers asks beside whole sets: enough to tell whether returns diminish, and to use it."""

import numpy as np

from roundwise.selection.allowed_sets import count_of_sets, dealt
from roundwise.selection.protocol import Problem, Turn
from roundwise.selection.ranking import outside
from roundwise.selection.records import NO_ITEMS, Ints
from roundwise.selection.sets import Family

_LARGE = 5000
"""Items times places. From here on, whole sets say too little of each item to do without gains."""
_SURVEY_SHARE, _LARGE_SURVEY_SHARE = 0.25, 0.75
"""The most of the tasks that go to one gain of each item. A small job asks all of them or none."""
_PROBES, _PROBES_ALONE, _PROBES_SHARE = 8, 3, 0.1


def is_large(problem: Problem) -> bool:
    return problem.n * problem.k >= _LARGE and _has_gains(problem) and not problem.rules


def opening(problem: Problem, turn: Turn) -> list[Family]:
    """One blind set with and without each of a few members, and some or all of the items alone."""
    if not _has_gains(problem) or turn.left.rounds < 1:
        return []
    singles, probes = _opening_tasks(problem, turn)
    alone, families = turn.rng.permutation(problem.n)[:singles], []
    if probes > 1 and len(items := next(dealt(problem, turn.rng))) > 1:
        probed = turn.rng.permutation(items)[: min(probes - 1, _PROBES)]
        families = [Family.whole(items), Family.minus(items, probed)]
        alone = alone if singles else probed[: min(probes - 1 - len(probed), _PROBES_ALONE)]
    return [Family.plus(NO_ITEMS, np.sort(alone)), *families] if len(alone) else families


def ends_with_survey(problem: Problem, turn: Turn) -> bool:
    """A small job leaves its survey until late. Items alone would mislead the model, and prove less."""
    return _has_gains(problem) and not is_large(problem) and not problem.rules and _affords_survey(problem, turn)


def survey(problem: Problem, items: Ints) -> list[Family]:
    """Each other item beside these. The certificate rests on what they add."""
    return [Family.whole(items), Family.plus(items, outside(problem.n, items))]


def _opening_tasks(problem: Problem, turn: Turn) -> tuple[int, int]:
    """How many go to items alone, and the most that go to probing a blind set."""
    n, (rounds, tasks) = problem.n, turn.left
    if (spare := tasks - count_of_sets(problem)) >= 0:
        return (n, spare - n) if spare >= n else (0, spare)
    probes = int(_PROBES_SHARE * min(tasks, turn.round_tasks))
    if is_large(problem) and rounds > 1:
        return min(n, turn.round_tasks * max(rounds // 3, 1), int(_LARGE_SURVEY_SHARE * tasks)), probes
    if _affords_survey(problem, turn):
        # Under rules nothing may be added to a full set, so the survey is of items alone.
        return n if problem.rules else 0, probes
    return 0, 0


def _affords_survey(problem: Problem, turn: Turn) -> bool:
    return turn.left.rounds > 2 and problem.n <= min(_SURVEY_SHARE * turn.left.tasks, turn.round_tasks)


def _has_gains(problem: Problem) -> bool:
    return not problem.noisy and not problem.whole_sets and problem.k > 1

"""What a job with exact answers asks first, beside whole sets: enough to tell whether returns diminish."""

import numpy as np

from roundwise.selection.allowed_sets import count_of_sets, dealt
from roundwise.selection.protocol import Problem, Turn
from roundwise.selection.records import NO_ITEMS
from roundwise.selection.sets import Family

LARGE = 5000
"""Items times places. From here on, whole sets say too little of each item to do without gains."""
SINGLES_SHARE, _LARGE_SINGLES_SHARE = 0.25, 0.75
"""The most of the tasks that go to items alone. A small job asks all of them or none."""
_PROBES, _PROBES_SHARE = 8, 0.1


def is_large(problem: Problem) -> bool:
    return problem.n * problem.k >= LARGE and not (problem.noisy or problem.whole_sets or problem.rules)


def opening(problem: Problem, turn: Turn) -> list[Family]:
    """Each item alone, and one blind set with and without each of a few members."""
    n, rng, (rounds, tasks) = problem.n, turn.rng, turn.left
    if problem.noisy or problem.whole_sets or problem.k == 1 or rounds < 1:
        return []
    if (spare := tasks - count_of_sets(problem)) >= 0:
        singles = n if spare >= n else 0
        probes = spare - singles
    else:
        room = turn.round_tasks * max(rounds // 3, 1)
        singles = min(n, room, int(tasks * (_LARGE_SINGLES_SHARE if is_large(problem) else SINGLES_SHARE)))
        singles = singles if rounds > 2 - is_large(problem) and (is_large(problem) or singles == n) else 0
        probes = int(_PROBES_SHARE * min(tasks, turn.round_tasks)) if rounds > 1 else 0
    families = [Family.plus(NO_ITEMS, np.sort(rng.permutation(n)[:singles]))] if singles else []
    if probes > 1 and len(items := next(dealt(problem, rng))) > 1:
        families += [Family.whole(items), Family.minus(items, rng.permutation(items)[: min(probes - 1, _PROBES)])]
    return families

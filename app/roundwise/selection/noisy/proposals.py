"""Which sets to ask next, and which to bet on."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from roundwise.selection.noisy.belief import Belief
from roundwise.selection.noisy.fit import Fit
from roundwise.selection.noisy.search import best_sets
from roundwise.selection.ranking import ranked
from roundwise.selection.records import Ints
from roundwise.selection.sets import Family

_DRAWS_AT_ONCE = 256
_ATTEMPTS = 6
"""A round looks at this many proposals for each of its tasks before it settles for fewer tasks."""
_BOLDER = 1.5
_FINALISTS, _FINALIST_BOLDNESS = 128, 0.4


def dealt(rng: np.random.Generator, n: int, k: int, count: int) -> Iterator[Ints]:
    """Random sets, dealt like cards so that the items appear equally often."""
    hands = math.ceil(n / k)
    for _ in range(_ATTEMPTS * math.ceil(count / hands)):
        yield from np.sort(np.resize(rng.permutation(n), (hands, k)), axis=1)


def contenders(rng: np.random.Generator, belief: Belief, count: int, boldness: float) -> Iterator[Ints]:
    """Thompson sampling: a set comes up about as often as it is likely to be the best.

    After every `count` sets the draws get bolder, for a caller who had to pass over the likeliest ones.
    """
    for attempt in range(_ATTEMPTS):
        for start in range(0, count, _DRAWS_AT_ONCE):
            draws = belief.draw(rng, min(count - start, _DRAWS_AT_ONCE), boldness * _BOLDER**attempt)
            yield from best_sets(belief.terms, draws)


def admitted(proposals: Iterable[Ints], count: int, asked: Ints, most_each: int) -> list[Family]:
    """The first `count` proposals, passing over any set that would be asked more than `most_each` times in all."""
    before, now = Counter(_name(items) for items in asked), Counter[bytes]()
    for name in map(_name, proposals):
        if before[name] + now[name] < most_each:
            now[name] += 1
            if not (count := count - 1):
                break
    return [Family.whole(np.frombuffer(name, np.int32), times) for name, times in now.items()]


def safest_bet(rng: np.random.Generator, fit: Fit) -> Ints:
    """The set whose score is highest after taking off two standard errors, which keeps it near the evidence."""
    belief = fit.belief
    proposed = best_sets(belief.terms, belief.draw(rng, _FINALISTS, _FINALIST_BOLDNESS))
    finalists = np.vstack([proposed, fit.sets[ranked(fit.predicted)[:_FINALISTS]]])
    scores, variances = belief.predict(finalists)
    bet: Ints = finalists[np.argmax(scores - 2 * np.sqrt(variances))]
    return bet


def _name(items: Ints) -> bytes:
    return items.astype(np.int32).tobytes()

"""What the oracle said, with no model between: the scores of whole sets, and the votes for single items."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from roundwise.selection.asks import CANNOT_SAY, is_picked
from roundwise.selection.history import History
from roundwise.selection.keys import Lanes, set_hashes
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.sets import Change, Family


@dataclass(frozen=True)
class Tally:
    """For each of some sets."""

    means: Floats
    """NaN without a score."""
    counts: Ints
    has_only_failed: Flags


class Scoreboard:
    """Finds a set's scores, whatever the order of its items and however it was written when it was asked."""

    def __init__(self, history: History, hashes: Lanes) -> None:
        parts = [part for part in history if part.family.change not in (Change.PAIR, Change.LIST)]
        names = np.concatenate([np.empty(0, np.uint64), *(set_hashes(part.family, hashes)[:, 0] for part in parts)])
        scores = np.concatenate([[], *(part.scores for part in parts)])
        self._hashes = hashes
        self._names, which = np.unique(names, return_inverse=True)
        # One more entry, for the sets that were never asked.
        self._sums, self._counts = (
            np.bincount(which, each, len(self._names) + 1) for each in (np.nan_to_num(scores), ~np.isnan(scores))
        )

    def __len__(self) -> int:
        return len(self._names)

    def of(self, families: Sequence[Family]) -> Tally:
        names = np.concatenate([np.empty(0, np.uint64), *(set_hashes(each, self._hashes)[:, 0] for each in families)])
        places = np.searchsorted(self._names, names)
        was_asked = np.searchsorted(self._names, names, side="right") > places
        places[~was_asked] = len(self._names)
        counts = self._counts[places].astype(int)
        return Tally(self._sums[places] / np.where(counts, counts, np.nan), counts, was_asked & (counts == 0))


def votes_for(items: Sequence[int], history: History) -> list[tuple[int, int]]:
    """For each item, the answers in its favour, and all that spoke of it."""
    votes = Counter(
        vote
        for part in history
        for arg, answer in zip(part.family.args.tolist(), part.scores.tolist(), strict=True)
        if not math.isnan(answer)
        for vote in _votes(part.family, arg, answer)
    )
    return [(votes[item, True], votes[item, True] + votes[item, False]) for item in items]


def _votes(family: Family, arg: int, answer: float) -> Iterator[tuple[int, bool]]:
    """A comparison speaks only of the items that one side lacks."""
    shown = family.base.tolist()
    if family.change is Change.LIST:
        yield from zip(shown, is_picked(answer, range(len(shown))).tolist(), strict=True)
    elif family.change is Change.PAIR and answer != CANNOT_SAY:
        sides = set(shown[:arg]), set(shown[arg:])
        yield from ((item, item in sides[int(answer)]) for item in sides[0] ^ sides[1])

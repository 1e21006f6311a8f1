"""What the search believes each item would add, and how it picks items by that."""

from typing import Self

import numpy as np

from roundwise.selection.ranking import outside, ranked
from roundwise.selection.records import Floats, Ints, Record
from roundwise.selection.sets import Scored

_DOUBT = 0.8
"""Marks down a gain for each round in which it was not measured, so that fresh gains win close calls."""
_HOPE = 0.4
"""How far an old measurement counts, beside the expected gain, when choosing what to measure."""
_HOPELESS = 0.7
"""A share of the gain that the k-th best outsider is likely to have in the next round."""
_FURTHEST_NOTHING = 5
"""How far below the poorest item the empty set may score, in ranges of the items' scores."""


class Prospects(Record):
    """Each array has an entry for every item: NaN until it is first measured."""

    measured: Floats
    """The latest gain seen. Gains only shrink as the set grows, so this is about the most to hope for."""
    expected: Floats
    """For an outsider, its likely gain now; for a member, its worth to the set."""
    unsifted: Floats
    """For an outsider, its latest gain against the working set alone. The certificate knows no better."""
    hopeless: float = 0.0
    """An item whose measured gain is no higher is not measured again for now."""

    @classmethod
    def after(cls, n: int, surveys: list[Scored]) -> Self | None:
        """From families that add one item to a base, the oldest first. None unless some items were scored alone."""
        surveys = [part for part in surveys if not np.isnan(part.values).all()]
        alone = np.concatenate([[], *(part.values for part in surveys if not len(part.family.base))])
        if np.count_nonzero(~np.isnan(alone)) < 2:
            return None
        # The empty set's score counts only as far as it is plausible, so that a shift of all scores does no harm.
        lowest, highest = np.nanmin(alone), np.nanmax(alone)
        nothing = np.clip(0, lowest - _FURTHEST_NOTHING * (highest - lowest or np.inf), lowest)
        prospects = cls(measured=np.full(n, np.nan), expected=np.full(n, np.nan), unsifted=np.full(n, np.nan))
        for part in surveys:
            if len(base := part.family.base):
                gains = part.values - np.nanmin(part.values)
                prospects.note_outsiders(base[base < n], part.family.args, gains, gains, k=n)
            else:
                prospects.note(part.family.args, part.values - nothing)
        return prospects

    def gains(self) -> Floats:
        """The expected gains, where an item that was never measured counts as an average one."""
        known = self.expected[~np.isnan(self.expected)]
        return np.nan_to_num(self.expected, nan=known.mean() if len(known) else 1)

    def note(self, items: Ints, gains: Floats) -> None:
        known = ~np.isnan(gains)
        for latest in (self.measured, self.expected, self.unsifted):
            latest[items[known]] = np.maximum(gains[known], 0)

    def note_outsiders(self, members: Ints, sample: Ints, added: Floats, gains: Floats, k: int) -> None:
        """Supposes that the gains of all outsiders shrank as those of the sample did, and will do so again.

        `added` is what the sample added to the members, and `gains` is what the sieve left of that.
        """
        if np.isnan(gains).all():
            return
        outsiders, shrinkage = outside(len(self.expected), members), self.share_delivered(sample, gains)
        self.expected[outsiders] *= _DOUBT * shrinkage
        self.note(sample, gains)
        self.unsifted[sample] = np.where(np.isnan(added), self.unsifted[sample], added)
        self.hopeless = _HOPELESS * shrinkage * float(np.sort(self.gains()[outsiders])[-k:][0])
        # A member that is let go is among the first to be measured again.
        self.measured[members] = np.fmax(self.measured[members], np.nanmax(gains))

    def share_delivered(self, items: Ints, gains: Floats) -> float:
        """How much of their expected gains the items turned out to add, from 0 to 1."""
        known = ~np.isnan(gains)
        promised, delivered = self.gains()[items[known]].sum(), np.maximum(gains[known], 0).sum()
        return float(delivered / promised) if delivered < promised else 1.0

    def worth_measuring(self, outsiders: Ints, count: int, *, to_prove: bool) -> Ints:
        """Up to `count`, leaving out those without hope. `to_prove` takes those that loosen the certificate most."""
        seen = np.fmax(self.unsifted, self.measured) if to_prove else self.measured
        hope = np.nan_to_num(seen[outsiders], nan=np.nanmax(self.measured, initial=0) or 1)
        priority = hope if to_prove else hope**_HOPE * self.gains()[outsiders] ** (1 - _HOPE)
        order = np.lexsort((-hope, -priority))[:count]
        return outsiders[order[hope[order] > self.hopeless]]


def draw(gains: Floats, count: int, spread: float, rng: np.random.Generator) -> Ints:
    """The positions of the highest gain and of `count` − 1 other high ones, the highest first.

    Near-copies have near-equal gains, so the very highest tend to overlap. Log-normal noise breaks them up.
    """
    blurred = gains * rng.lognormal(0, spread, len(gains))
    blurred[gains.argmax()] = np.inf
    drawn = ranked(blurred)[:count]
    return drawn[ranked(gains[drawn])]

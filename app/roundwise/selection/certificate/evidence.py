"""What is kept of a job's gains: a few arrays of n values, however many answers there were."""

from typing import Self

import numpy as np

from roundwise.selection.certificate.cuts import Cut, cuts_from
from roundwise.selection.certificate.gains import Gains, Survey
from roundwise.selection.records import NO_ITEMS, Record
from roundwise.selection.sets import Change

_SURVEYS_A_STEP = 2
_SURVEYS_KEPT = 8
_VALUES_KEPT = 200_000
"""A survey holds n values, so a large job keeps fewer surveys."""


class Evidence(Record):
    singles: Survey
    surveys: list[Survey]
    """Against sets that are not empty, the newest first."""
    widest: Cut
    """The cut whose B holds every base so far, so that every gain applies to it."""
    tightest: Cut

    @classmethod
    def none(cls, n: int) -> Self:
        singles = Survey(base=NO_ITEMS, value=0, values=np.full(n, np.nan))
        return cls(singles=singles, surveys=[], widest=Cut.unknown(n), tightest=Cut.unknown(n))

    def add(self, found: list[Gains], k: int) -> None:
        against_sets = []
        for gains in found:
            self.widest = self.widest.widened(gains)
            if gains.change is Change.ADD and len(gains.base):
                against_sets.append(gains)
            elif gains.change is Change.ADD:
                self.singles.values[gains.items] = gains.after
        cuts = [self.widest, self.narrowest()]
        for gains in sorted(against_sets, key=lambda gains: (len(gains.items), gains.before[0]))[-_SURVEYS_A_STEP:]:
            self._keep(Survey.of(gains, len(self.singles.values)))
            cuts.extend(cuts_from(self.singles, self.surveys))
        for cut in cuts:
            self.tightest = self.tightest.tightened(cut, k)

    def narrowest(self) -> Cut:
        """The cut whose B is empty: no set is worth more than its items alone."""
        return next(cuts_from(self.singles, [self.singles]))

    def _keep(self, survey: Survey) -> None:
        """Makes room by dropping the survey with the fewest answers, the oldest of equals."""
        surveys = self.surveys
        if len(surveys) >= np.clip(_VALUES_KEPT // len(survey.values), 2, _SURVEYS_KEPT):
            del surveys[min(reversed(range(len(surveys))), key=lambda index: surveys[index].size())]
        surveys.insert(0, survey)

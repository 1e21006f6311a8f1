"""Thompson sampling: a set comes up about as often as it is likely to be the best."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roundwise.selection.allowed_sets import completed
from roundwise.selection.auto.climbing import Climbers, Landscapes
from roundwise.selection.auto.partners import with_partners
from roundwise.selection.auto.quota import Quota
from roundwise.selection.models.evidence import members_of
from roundwise.selection.models.fit import Fit
from roundwise.selection.protocol import Problem
from roundwise.selection.ranking import ranked
from roundwise.selection.records import Flags, Floats, Ints
from roundwise.selection.rules.packing import Packer

_DRAWS_AT_ONCE, _FEWEST_DRAWS = 256, 64
_STEPS, _FEWEST_STEPS = 12, 3
_WORK = 2e7
"""Draws times items times steps, in a round. A large round takes fewer steps, and then several sets from a draw."""
_SHORTLIST = 600
"""Beside the members of the best sets, how many items a batch of draws considers."""
_PARENTS, _PARENTS_ITEMS = 30, 4000
_BOLDNESS_SPREAD = 0.6
_NICHES, _MOST_OVERLAP, _FAR_PARTNERS = 8, 0.3, 0.5
"""Half the partners are good sets that share little with better ones, or the search would stay on its first hill."""
_ATTEMPTS, _BOLDER = 4, 2.0
_FINALISTS, _FINALIST_BOLDNESS = 128, 0.4
_SURE = 4
"""In standard errors."""


@dataclass(frozen=True)
class Sampler:
    problem: Problem
    fit: Fit
    rng: np.random.Generator

    def fill(self, quota: Quota, count: int, boldness: float) -> None:
        """Takes sets until the round has `count`. Where the likely ones have all been asked, the draws get bolder."""
        attempts = 0
        work = count * min(self.problem.n, _SHORTLIST + min(_PARENTS * self.problem.k, _PARENTS_ITEMS))
        steps = int(np.clip(_WORK / max(work, 1), _FEWEST_STEPS, _STEPS))
        each = min(int(np.ceil(work * steps / _WORK)), steps)
        while (missing := count - len(quota)) > 0 and attempts < _ATTEMPTS:
            draws = int(np.clip(np.ceil(missing / each), _FEWEST_DRAWS, _DRAWS_AT_ONCE))
            items, sets, heights = self._pool(draws, boldness * _BOLDER**attempts, steps)
            asked_for = min(missing, draws * each)
            is_open = np.ones(len(sets), dtype=bool)
            for turn in range(asked_for):
                while is_open.any():
                    is_open[best := np.where(is_open, heights[turn % draws], -np.inf).argmax()] = False
                    if quota.take(items[sets[best]]):
                        break
            attempts += count - len(quota) > missing - asked_for

    def try_partners(self, quota: Quota, count: int) -> None:
        sets = with_partners(self.fit, self._parents[0], self._niches, self.rng)
        quota.take_from(filter(self.problem.is_allowed, sets), count)

    def safest_bet(self) -> Ints:
        """The set whose score is highest after taking off two standard errors, which keeps it near the evidence."""
        items, sets, heights = self._pool(_FINALISTS, _FINALIST_BOLDNESS, _STEPS)
        finalists = [items[sets[best]] for best in np.unique(heights.argmax(axis=1))] if len(sets) else []
        finalists += [self._sets[row] for row in self._leaders[:_FINALISTS] if self.problem.is_allowed(self._sets[row])]
        if not finalists:
            return completed(self.problem, self._parents[0], np.zeros(self.problem.n))
        members = members_of(finalists, self.fit.belief.terms.n)
        scores, variances = self.fit.belief.predict(members)
        is_hazard = (members * (members @ self.fit.hazards)).sum(axis=1) > 0
        return finalists[int(np.where(is_hazard, -np.inf, scores - 2 * np.sqrt(variances)).argmax())]

    def is_settled(self, bet: Ints, sets: list[Ints]) -> bool:
        """Whether the model is sure that none of these sets can match the bet, so that asking them would be a waste."""
        scores, variances = self.fit.belief.predict(members_of([bet, *sets], self.fit.belief.terms.n))
        return bool((scores[0] - scores[1:] > _SURE * np.sqrt(variances[0] + variances[1:])).all())

    def _pool(self, draws: int, boldness: float, steps: int) -> tuple[Ints, Flags, Floats]:
        """A shortlist of items, distinct sets of them, and each set's height in each of so many landscapes."""
        rng, parents, items = self.rng, self._parents, self._shortlist()
        landscapes = Landscapes(self.fit, items, boldness * rng.lognormal(0, _BOLDNESS_SPREAD, draws), rng)
        flags = members_of(parents, self.problem.n)[:, items].toarray() > 0
        starts, partners = flags[(len(parents) * rng.random((2, draws)) ** 2).astype(int)]
        is_far = rng.random(draws) < _FAR_PARTNERS
        far = members_of(self._niches, self.problem.n)[:, items].toarray() > 0
        partners[is_far] = far[rng.integers(len(far), size=is_far.sum())]
        tried = Climbers(self.problem, landscapes, items, rng).climb(starts, partners, steps)
        if self.problem.noisy:
            tried = np.vstack([tried, flags[[self.problem.is_allowed(parent) for parent in parents]]])
        packed = np.ascontiguousarray(np.packbits(tried, axis=1))
        sets = tried[np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1]]
        return items, sets, landscapes.heights_of_all(sets)

    def _shortlist(self) -> Ints:
        n, wanted = self.problem.n, _SHORTLIST + self.problem.k
        if n <= wanted:
            return np.arange(n)
        [worths], _ = self.fit.belief.draw(self.rng, np.ones(1), np.arange(n))
        return np.union1d(np.concatenate(self._parents + self._niches), ranked(worths - self._charges(worths))[:wanted])

    def _charges(self, worths: Floats) -> Floats | float:
        return Packer(self.problem.rules, worths).charges if self.problem.rules else 0

    @cached_property
    def _sets(self) -> list[Ints]:
        return self.fit.evidence.sets()

    @cached_property
    def _leaders(self) -> Ints:
        fit = self.fit
        return ranked(fit.predicted if self.problem.noisy else fit.predicted + fit.errors)

    @cached_property
    def _niches(self) -> list[Ints]:
        """The best sets that have little in common with each other."""
        members, niches = self.fit.evidence.members()[self._leaders][:, : self.problem.n], list[Ints]()
        is_open = np.ones(len(self._leaders), dtype=bool)
        while is_open.any() and len(niches) < _NICHES:
            best = members[[is_open.argmax()]].toarray()[0]
            niches.append(np.flatnonzero(best))
            is_open[is_open.argmax()] = False
            is_open &= members @ best <= max(_MOST_OVERLAP * best.sum(), best.sum() ** 2 / self.problem.n)
        return niches

    @cached_property
    def _parents(self) -> list[Ints]:
        """The best sets, each once, less what cannot be chosen."""
        count, parents = np.clip(_PARENTS_ITEMS // self.problem.k, 2, _PARENTS), dict[bytes, Ints]()
        for row in self._leaders:
            items = self._sets[row][self._sets[row] < self.problem.n]
            parents[items.tobytes()] = items
            if len(parents) == count:
                break
        return list(parents.values())

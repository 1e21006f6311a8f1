"""What each person would pick among the items that they were not shown.

    a person picks an item if appeal[item] + traits[person] · loadings[item] + a normal error is above 0

The first trait is generosity, on which all items load alike at first. The others find the tastes that go together.
Gibbs sampling (Albert and Chib's, for probit models) draws all of these from their posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri

from roundwise.selection.asks import is_picked
from roundwise.selection.models.responses import Responses
from roundwise.selection.records import Floats, Ints

_TASTES = 4
_USUAL_VARIANCES = np.array([0.2, 0.02, *[0.1] * _TASTES])
"""Across items: of the appeal, of the loading on generosity, and of each other loading."""
_WEIGHT_OF_THE_USUAL = 4
"""In items."""
_WARM_UP, _SWEEPS_A_DRAW = 40, 2


@dataclass(frozen=True)
class Tastes:
    """One draw from the posterior."""

    people: Floats
    """A row for each task: 1, and then the traits."""
    items: Floats
    """A row for each item: its appeal, and then its loadings."""

    def misses(self, items: Ints) -> Floats:
        """People by `items`: the chance of not picking it, as the model has it."""
        misses: Floats = ndtr(-(self.people @ self.items[items].T).astype(np.float32))
        return misses

    def rates(self) -> Floats:
        """For every item, the share of all people who would pick it."""
        rates: Floats = ndtr(self.items[:, 0] / np.sqrt(1 + np.square(self.items[:, 1:]).sum(axis=1)))
        return rates


def picks(answered: Responses, n: int) -> csr_array:
    """People by items: 1 if picked, -1 if shown and not picked."""
    signs = np.where(is_picked(answered.values[answered.tasks], answered.places), 1.0, -1.0)
    return csr_array((signs, (answered.tasks, answered.items)), shape=(len(answered), n))


def draw_tastes(signs: csr_array, count: int, rng: np.random.Generator) -> list[Tastes]:
    (respondents, n), entries, shown = signs.shape, signs.tocoo(), abs(signs)
    means = np.array([ndtri(((signs.data > 0).sum() + 1) / (signs.nnz + 2)), 0.5, *[0] * _TASTES])
    variances, items = _USUAL_VARIANCES, np.tile(means, (n, 1))
    people = np.pad(np.ones((respondents, 1)), [(0, 0), (0, 1 + _TASTES)])
    urges, draws = signs.copy(), []
    for sweep in range(-_WARM_UP, count * _SWEEPS_A_DRAW):
        expected = np.einsum("ij,ij->i", people[entries.row], items[entries.col])
        tail = rng.random(signs.nnz) * ndtr(signs.data * expected)
        urges.data = expected - signs.data * ndtri(tail.clip(1e-12, 1 - 1e-12))

        appeal, loadings = items[:, :1], items[:, 1:]
        traits = _regress(shown, loadings, urges @ loadings - shown @ (appeal * loadings), np.ones(1 + _TASTES), rng)
        people = np.column_stack([np.ones(respondents), traits])
        items = _regress(shown.T, people, urges.T @ people + means / variances, variances, rng)

        means[:2] = rng.normal(items[:, :2].mean(axis=0), np.sqrt(variances[:2] / n))
        # Or the appeals would drift without end where everybody picks everything, or nothing.
        means[:2] = means[:2].clip(-4, 4)
        squares = np.square(items - means).sum(axis=0) + _WEIGHT_OF_THE_USUAL * _USUAL_VARIANCES
        variances = squares / rng.chisquare(n + _WEIGHT_OF_THE_USUAL, len(means))
        if sweep >= 0 and sweep % _SWEEPS_A_DRAW == 0:
            draws.append(Tastes(people, items))
    return draws


def _regress(shown: csr_array, terms: Floats, sums: Floats, prior: Floats, rng: np.random.Generator) -> Floats:
    """For each row of `shown`, a draw of its coefficients on the `terms` of its columns."""
    width = terms.shape[1]
    squares = np.einsum("ij,ik->ijk", terms, terms).reshape(len(terms), -1)
    precisions = (shown @ squares).reshape(-1, width, width) + np.diag(1 / prior)
    noise = np.linalg.cholesky(precisions) @ rng.standard_normal((*sums.shape, 1))
    return np.linalg.solve(precisions, sums[..., np.newaxis] + noise)[..., 0].astype(float)

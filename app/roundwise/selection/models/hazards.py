"""Items, and pairs of items, with which every task has failed, and too often for chance."""

import numpy as np
from scipy.sparse import csr_array, diags_array, triu

from roundwise.selection.records import Flags

_CHANCE = 0.2
"""How many false alarms to expect among all the items, and again among all the pairs."""
_FEWEST_FAILURES = 3
_MOST_PAIRS = 2_000_000


def hazards(members: csr_array, failed: Flags) -> csr_array:
    """Symmetric, items by items: 1 for such a pair, and on the diagonal for such an item."""
    failures, successes = members[failed], members[~failed]
    counts, is_ever_fine = failures.sum(axis=0), successes.sum(axis=0) > 0
    is_hazard = ~is_ever_fine & (counts >= _too_many(failures.shape[0], successes.shape[0], (counts > 0).sum()))
    found = csr_array(diags_array(is_hazard.astype(float)))
    failures = failures[failures @ is_hazard == 0]
    if not 0 < np.square(failures.sum(axis=1)).sum() <= _MOST_PAIRS:
        return found
    together = triu(failures.T @ failures, 1).tocoo()
    is_often = together.data >= _too_many(failures.shape[0], successes.shape[0], together.nnz)
    first, second, by_item = together.row[is_often], together.col[is_often], successes.tocsc()
    is_pair = (by_item[:, first] * by_item[:, second]).sum(axis=0) == 0
    pairs = csr_array((np.ones(is_pair.sum()), (first[is_pair], second[is_pair])), shape=found.shape)
    return found + pairs + pairs.T


def _too_many(failures: int, successes: int, suspects: int) -> float:
    """The run of failures that none of so many innocent suspects is likely to have."""
    rate = (failures + 1) / (failures + successes + 2)
    return max(float(np.log(_CHANCE / max(suspects, 1)) / np.log(rate)), _FEWEST_FAILURES)

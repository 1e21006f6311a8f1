"""Small random monotone submodular functions with f(∅) = 0, and their optima by brute force."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

SetFunction = Callable[[Sequence[int]], float]


def coverage(rng: np.random.Generator, n: int) -> SetFunction:
    """Whole numbers, so ties and zero gains are common."""
    covers = rng.random((n, 2 * n)) < rng.uniform(0.05, 0.4)
    return lambda items: float(covers[list(items)].any(axis=0).sum())


def facility(rng: np.random.Generator, n: int) -> SetFunction:
    benefit = rng.random((n, 2 * n)) ** rng.uniform(1, 8)
    return lambda items: float(benefit[list(items)].max(axis=0, initial=0).sum())


def features(rng: np.random.Generator, n: int) -> SetFunction:
    amounts = rng.exponential(size=(n, 6)) * (rng.random((n, 6)) < 0.5)
    return lambda items: float(np.sqrt(amounts[sorted(items)].sum(axis=0)).sum())


def reach(rng: np.random.Generator, n: int) -> SetFunction:
    misses = 1 - rng.random((n, n)) ** 4
    return lambda items: float((1 - misses[sorted(items)].prod(axis=0)).sum())


def modular(rng: np.random.Generator, n: int) -> SetFunction:
    weights = rng.exponential(size=n)
    return lambda items: float(weights[sorted(items)].sum())


KINDS = (coverage, facility, features, reach, modular)


def random_function(rng: np.random.Generator, n: int) -> SetFunction:
    return KINDS[rng.integers(len(KINDS))](rng, n)


def optimum(f: SetFunction, n: int, k: int) -> float:
    return max(map(f, combinations(range(n), k)))

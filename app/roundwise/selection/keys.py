"""Order-free 128-bit keys for sets.

A set's key is the sum of its items' hashes, in two 64-bit lanes, so a change updates it in constant time.
The hashes come from the users' ids, which lets one job find the answers of another. Keys are stored:
nothing here may change.
"""

import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from roundwise.selection.records import Ints
from roundwise.selection.sets import Change, Family

Lanes = NDArray[np.uint64]
"""One row of two lanes for each item or set."""

_REPEAT_STRIDE = np.uint64(0x9E3779B97F4A7C15)


def item_hashes(ids: Iterable[str]) -> Lanes:
    digests = b"".join(hashlib.blake2b(item.encode(), digest_size=16).digest() for item in ids)
    return np.frombuffer(digests, dtype="<u8").reshape(-1, 2)


def set_hashes(family: Family, hashes: Lanes) -> Lanes:
    base = hashes[family.base]
    if family.change is Change.PREFIX:
        return np.cumsum(np.vstack([np.zeros((1, 2), np.uint64), base]), axis=0)[family.args]
    if family.change in (Change.PAIR, Change.LIST):
        return np.array([_ordered_hash(base, family.change, arg) for arg in family.args], np.uint64).reshape(-1, 2)
    total: Lanes = base.sum(axis=0)
    return total + hashes[family.args] if family.change is Change.ADD else total - hashes[family.args]


def _ordered_hash(base: Lanes, change: Change, split: int) -> Lanes:
    """The first lane names what is shown, in whatever order. The second tells the orders apart."""
    parts = base
    if change is Change.PAIR:
        # Scrambled, or an item could change sides unnoticed.
        parts = np.array([base[:split].sum(axis=0), base[split:].sum(axis=0)])
        parts = (parts ^ (parts >> np.uint64(31))) * _REPEAT_STRIDE
    return np.array([parts[:, 0].sum(), (parts[:, 1] * (2 * np.arange(1, len(parts) + 1, dtype=np.uint64) + 1)).sum()])


def question_keys(lanes: Lanes, repeats: Ints) -> list[bytes]:
    """One key for each asking of a set. A repeat moves only the second lane, so the first still names the set."""
    shifted = lanes.astype("<u8")
    shifted[:, 1] += repeats.astype(np.uint64) * _REPEAT_STRIDE
    keys: list[bytes] = shifted.view("V16").ravel().tolist()
    return keys

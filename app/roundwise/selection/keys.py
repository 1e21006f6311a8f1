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
    total: Lanes = base.sum(axis=0)
    return total + hashes[family.args] if family.change is Change.ADD else total - hashes[family.args]


def question_keys(lanes: Lanes, repeats: Ints) -> list[bytes]:
    """One key for each asking of a set. A repeat moves only the second lane, so the first still names the set."""
    shifted = lanes.astype("<u8")
    shifted[:, 1] += repeats.astype(np.uint64) * _REPEAT_STRIDE
    keys: list[bytes] = shifted.view("V16").ravel().tolist()
    return keys

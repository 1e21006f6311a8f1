import numpy as np
import pytest

from roundwise.selection.records import Floats, Ints, Record


class Arrays(Record):
    ints: Ints
    floats: Floats


@pytest.mark.parametrize("size", [0, 1, 2047, 2048, 4096, 50_000])
def test_arrays_of_any_size_come_back_bit_for_bit(size):
    rng = np.random.default_rng(size)
    floats = np.where(rng.random(size) < 0.2, rng.choice([np.nan, np.inf, -0.0], size), rng.normal(size=size))
    stored = Arrays(ints=rng.integers(-(2**31), 2**31, size), floats=floats)

    loaded = Arrays.model_validate_json(stored.model_dump_json())

    assert loaded.ints.tobytes() == stored.ints.tobytes()
    assert loaded.floats.tobytes() == floats.tobytes()
    assert loaded.floats.flags.writeable


def test_large_arrays_that_say_little_take_little_room():
    stored = Arrays(ints=np.ones(100_000), floats=np.full(100_000, np.nan))
    assert len(stored.model_dump_json()) < 20_000

import subprocess
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from roundwise.scoring.outcomes import Unscored, as_score, describe_error


class Convertible:
    ndim = 0

    def __float__(self):
        return 2.0


class Eager:
    def numpy(self):
        return np.array([2.0])


@pytest.mark.parametrize(
    "value",
    [
        *(2, 2.0, Decimal(2), Fraction(2), [2], (2.0,), Convertible(), Eager()),
        *(np.float32(2), np.longdouble(2), np.int64(2), np.array(2.0), np.array([2]), np.array([[2.0]])),
    ],
    ids=lambda value: type(value).__name__,
)
def test_whatever_converts_to_one_number_is_a_score(value):
    assert as_score(value) == 2
    assert type(as_score(value)) is float


def test_so_is_a_table_of_one_cell():
    pandas = pytest.importorskip("pandas")
    assert as_score(pandas.Series([2], index=["a"])) == as_score(pandas.DataFrame({"a": [2]})) == 2


@pytest.mark.parametrize(
    "value", [None, "2", True, np.True_, [], (2, 3), np.ones(2), {"a": 2}, 2j, np.complex128(2j), np.ma.masked]
)
def test_nothing_else_is(value):
    with pytest.raises(Unscored, match="which is not a number"):
        as_score(value)


@pytest.mark.parametrize("value", [float("nan"), np.array([-np.inf]), 10**400], ids=["nan", "infinite", "huge"])
def test_a_score_is_finite(value):
    with pytest.raises(Unscored, match="which is not a finite number"):
        as_score(value)


def caused(error, cause):
    error.__cause__ = cause
    return error


@pytest.mark.parametrize(
    ("error", "ending"),
    [
        (ValueError("All fits failed.\n" + "a frame\n" * 900 + "no float: 'red'"), "a frame no float: 'red'"),
        (caused(OSError("failed"), caused(TypeError(), KeyError("x"))), "OSError: failed, caused by KeyError: 'x'"),
        (caused(OSError("failed: full"), OSError("full")), "raised OSError: failed: full"),
        (ExceptionGroup("in a group", [KeyError("x")]), "caused by KeyError: 'x'"),
        (subprocess.CalledProcessError(1, "sim", stderr=b"no licence\n"), "exit status 1. no licence"),
    ],
    ids=["long", "chained", "told already", "group", "program"],
)
def test_an_error_shows_its_cause(error, ending):
    assert describe_error(error).endswith(ending)
    assert len(describe_error(error)) < 1100

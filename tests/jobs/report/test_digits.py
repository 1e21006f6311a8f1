import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roundwise.jobs.report.digits import Digits


@pytest.mark.parametrize(
    ("value", "interval", "written"),
    [
        (5.9712, (5.66, 6.28), "6.0"),
        (5.9712, (5.95, 5.99), "5.97"),
        (123456.7, (120000, 127000), "123,000"),
        (-0.004, (-0.5, 0.5), "0.0"),
        (0.1 + 0.2, None, "0.3"),
        (1200, None, "1,200"),
        (-3e-20, None, "−3e−20"),
    ],
)
def test_a_score_has_the_digits_that_its_interval_supports(value, interval, written):
    assert Digits(value).score(value, interval) == written


def test_shares_are_percentages_and_their_gaps_points():
    digits = Digits(0.8, is_share=True)
    assert (digits.score(0.8124, (0.74, 0.881)), digits.scores((0.74, 0.881))) == ("81%", "74% to 89%")
    assert (digits.gap(0.0123, (0.001, 0.024)), digits.score(0.5, None)) == ("1.2 points", "50%")


@settings(deadline=None, derandomize=True, database=None)
@given(st.floats(-1e6, 1e6), st.floats(1e-4, 1e6))
def test_a_written_interval_holds_the_true_one(low, width):
    written = Digits(low).scores((low, low + width)).replace(",", "").replace("−", "-")
    lower, upper = map(float, written.split(" to "))
    assert lower <= low + 1e-5 * max(abs(low), width)
    assert upper >= low + width - 1e-5 * max(abs(low), width)

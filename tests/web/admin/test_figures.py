"""The numbers on the pages: their wording, the chart's layout and the estimate of the time left."""

from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roundwise.engine.reports.progress import Point, Progress
from roundwise.selection.budget import Effort
from roundwise.web import template_filters
from roundwise.web.admin.chart import chart


@pytest.mark.parametrize(
    ("word", "value", "text"),
    [
        (template_filters.percent, 0.9999, "99%"),
        (template_filters.percent, 0.29, "29%"),
        (template_filters.number, 9358611.4, "9,358,611"),
        (template_filters.number, 0.00123456, "0.0012346"),
        (template_filters.money, 0.004, "0.004"),
        (template_filters.duration, 0.24, "0.2 s"),
        (template_filters.duration, 3605, "1 h"),
        (template_filters.duration, 90061, "1 d 1 h"),
        (template_filters.roughly, 100, "100 s"),
        (template_filters.roughly, 10_000, "3 h"),
        (template_filters.setting, {"min": 0.0, "label": None, "on": False}, "min: 0 · on: No"),
    ],
)
def test_wording(word, value, text):
    assert word(value) == text


scores = st.floats(-1e100, 1e100)


@given(st.lists(st.tuples(scores, st.none() | scores), min_size=1, max_size=5), st.integers(1, 10**6))
def test_any_scores_fit_the_chart(values, first):
    drawn = chart([Point(first + offset, *pair) for offset, pair in enumerate(values)])
    assert all(0 <= dot.x <= 100 and 0 <= dot.y <= 100 for dot in drawn.best + drawn.bound)
    assert len({tick.label for tick in drawn.values}) == len(drawn.values) <= 8
    assert drawn.rounds


def test_an_axis_has_one_unit():
    assert [tick.label for tick in chart([Point(1, 7e6, 13e6)]).values] == ["6M", "8M", "10M", "12M", "14M"]


def test_a_wild_first_bound_does_not_flatten_the_chart():
    drawn = chart([Point(1, 7, 350), Point(2, 8, 12), Point(3, 9, 11)])
    assert ([dot.round for dot in drawn.bound], drawn.is_cut) == ([2, 3], True)


def progress_at(now, answered, leased, answered_at):
    """Of five rounds, the first took 100 s, and the second has ten tasks."""
    start, turn = (datetime.fromtimestamp(seconds, UTC) for seconds in (0, 100))
    rounds = [
        SimpleNamespace(opened_at=start, closed_at=turn, open_tasks=0),
        SimpleNamespace(opened_at=turn, closed_at=None, answered=answered, open_tasks=10 - answered),
    ]
    job = SimpleNamespace(rounds=2, oracle={"kind": "queue"})
    return Progress(job, now, rounds, leased, True, False, None, Effort(5, 99), [], [], answered_at)


@pytest.mark.parametrize(
    ("now", "answered", "answered_at", "left"), [(120, 2, 119, (80, 380)), (130, 0, None, (70, 370))]
)
def test_the_time_left(now, answered, answered_at, left):
    progress = progress_at(now, answered, 1, answered_at)
    assert (progress.round_seconds_left, progress.job_seconds_left) == left


@pytest.mark.parametrize(
    ("now", "answered", "leased", "answered_at"), [(300, 0, 1, None), (120, 9, 0, 119), (150, 9, 1, 110)]
)
def test_no_time_is_estimated_while_nobody_is_answering(now, answered, leased, answered_at):
    assert progress_at(now, answered, leased, answered_at).job_seconds_left is None

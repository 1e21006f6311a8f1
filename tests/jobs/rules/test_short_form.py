import pytest
from hypothesis import given
from hypothesis import strategies as st

from roundwise.jobs.rules.short_form import parse


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("sum(price) <= 20", {"sum": "price", "max": 20}),
        ("SUM( unit price )≤19.5", {"sum": "unit price", "max": 19.5}),
        ("20 >= sum(price)", {"sum": "price", "max": 20}),
        ("course=dessert >= 1", {"where": {"course": "dessert"}, "min": 1}),
        ("course = main dish = 1", {"where": {"course": "main dish"}, "min": 1, "max": 1}),
        ("1 <= course=starter <= 2", {"where": {"course": "starter"}, "min": 1, "max": 2}),
        ("per supplier <= 2", {"per": "supplier", "max": 2}),
        ("count <= 2 per supplier", {"per": "supplier", "max": 2}),
        ("items(tart, 'pie, warm', shepherd's pie) <= 1", {"items": ["tart", "pie, warm", "shepherd's pie"], "max": 1}),
        (
            'sum("cost (€)") where a=1 and b="x=y" >= -3',
            {"sum": "cost (€)", "where": {"a": "1", "b": "x=y"}, "min": -3},
        ),
    ],
)
def test_a_line_gives_its_rule(text, fields):
    assert parse(text) == fields


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "needs something to count or add up at its end"),
        ("price <= 20", r"must say sum\(price\) or price=VALUE"),
        ("course=dessert", "has no limit"),
        ("sum(price) < 20", "<=, >= or = only"),
        ("sum(price) <= 1,200", "without commas"),
        ("sum(price) <= 20€", "needs a plain number"),
        ("sum(price) <= nan", "needs a plain number"),
        ("sum(price <= 20", r"needs \) in place of <="),
        ("sum(price) and sum(fat) <= 3", "gives sum twice"),
        ("course=a and course=b <= 1", "gives course twice"),
        ("sum(price) <= 20 and course=dessert >= 1", "write two rules"),
        ("sum(price) <= 2 * 10", "should end before"),
    ],
)
def test_a_bad_line_is_told_what_it_lacks(text, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse(text)


@given(st.lists(st.sampled_from([*"()=,<\"' !1a", "<=", ">=", " per ", "sum", "items", "count", " and "])).map("".join))
def test_any_line_gives_a_limit_or_a_complaint(text):
    try:
        fields = parse(text)
    except ValueError:
        return
    assert fields.keys() & {"min", "max"}

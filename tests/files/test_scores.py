from datetime import date

import pytest

from roundwise.files.scores import SheetOptions, read_scores
from roundwise.jobs.errors import Invalid
from tests.files.samples import as_csv, as_xlsx


def outcomes(content, **options):
    """For each row with a score, its value or why it has none."""
    sheet = read_scores(content, None, SheetOptions(**options))
    found = {entry.row: entry.value for entry in sheet.scored} | {bad.row: bad.reason for bad in sheet.bad}
    return [found[row] for row in sorted(found)]


def column(*scores, delimiter=";"):
    return as_csv([["task_id", "score"], *(["t", score] for score in scores)], delimiter).encode()


def test_numbers_are_read_as_people_write_them():
    written = {
        "7,5": 7.5,
        "7.5": 7.5,
        "−3": -3,
        "+4": 4,
        ",5": 0.5,
        "0,125": 0.125,
        "1,5E+03": 1500,
        "７": 7,
        "'-2": -2,
    }
    written |= {"1.234,5": 1234.5, "1,234.5": 1234.5, "1\u00a0234,5": 1234.5, "1'234": 1234, "1,234,567": 1234567}
    assert outcomes(column(*written)) == list(written.values())


@pytest.mark.parametrize(
    "score", ["#N/A", "failing", "NaN", "inf", "1e999", "7/10", "1_000", "1,2,3", "7 5", "2²", "-", "."]
)
def test_anything_else_is_not_a_number(score):
    assert outcomes(column(score, "1")) == [f'the score is "{score}", which is not a number', 1]


@pytest.mark.parametrize(
    ("content", "meant"),
    [
        (column("1,234"), None),
        (column("1.234"), None),
        (column("1,234", delimiter=","), None),
        (column("1,234", "7.5"), None),
        (column("1,234", "7.5", "7,5"), None),
        (as_xlsx([["task_id", "score"], ["t", "1.234"], ["t", 7.5]]), None),
        (column("1,234", "7,5"), 1.234),
        (column("1.234", delimiter=","), 1.234),
        (column("1,234", "2,345.5"), 1234),
        (as_xlsx([["task_id", "score"], ["t", 1.234]]), 1.234),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_score_with_two_meanings_is_taken_only_on_evidence(content, meant):
    first = outcomes(content)[0]
    assert first == meant if meant else "set decimal" in first


def test_the_option_settles_two_meanings():
    assert outcomes(column("1,234", "1.234"), decimal="comma") == [1.234, 1234]
    assert outcomes(column("1,234", "1.234"), decimal="point") == [1234, 1.234]


def test_an_unquoted_decimal_comma_does_not_cut_a_score_short():
    for content in (b"task_id,worker,score\nt,,7,5", b"task_id,score,worker\nt,7,5,"):
        assert outcomes(content) == ['the comma in "7,5" splits it in two; write a point']


def test_a_score_that_became_a_date_is_named():
    [reason] = outcomes(as_xlsx([["task_id", "score"], ["t", date(2026, 5, 7)]]))
    assert "took the score for a date or time, 2026-05-07" in reason


def test_columns_are_found_by_name_and_workers_default():
    content = b"Rating;Notes;RATER;Task ID\n1;;;A-1\n;later;;a-2\n0;;Ann;a-3\n4;;A\0;a-4\n5;;;\n"
    sheet = read_scores(content, None, SheetOptions(worker="Lab"))
    assert ([entry[:4] for entry in sheet.scored], sheet.blank) == ([(2, "a-1", 1, "Lab"), (4, "a-3", 0, "Ann")], 1)
    assert [(bad.row, bad.code) for bad in sheet.bad] == [(5, "invalid-worker"), (6, "unknown-task")]


def test_a_renamed_score_column_must_be_pointed_out():
    with pytest.raises(Invalid, match=r'No column is named score: the header has \["task_id", "taste"\]'):
        outcomes(b"task_id,taste\nt,3")
    assert outcomes(b"task_id,taste\nt,3", score_column="taste") == [3]


def test_words_for_a_failure_are_failures():
    sheet = read_scores(column("failed", "NA", "n/a", "Fail", "Failed: no growth, twice", "1,5"))
    assert [(entry.value, entry.failed) for entry in sheet.scored] == [
        *[(None, "marked as failed in a sheet")] * 4,
        (None, "no growth, twice"),
        (1.5, None),
    ]

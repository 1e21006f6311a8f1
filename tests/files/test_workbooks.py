"""A workbook is read as its owner sees it, or a note says how it differs."""

import pytest

from tests.files.samples import styled_xlsx
from tests.files.test_items import ids, read
from tests.files.test_scores import column, outcomes


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (417, "00000", "00417"),
        (1234567, "00000", "1234567"),
        (21381234, "00000\\-0000", "02138-1234"),
        (7, '"A-"000;[Red]-0', "A-007"),
        (7, "[Blue]00_)", "07"),
        (1.1, "0.00", "1.10"),
        (0.07, "0%", "7%"),
        (417, "General", "417"),
    ],
)
def test_an_id_is_what_its_format_shows(value, code, shown):
    assert read(styled_xlsx([["id"], [(value, code)]])) == ([{"id": shown}], [])


@pytest.mark.parametrize(("value", "code"), [(417, "[<=99999]00000;00000-0000"), (2.456, "0.0"), (1200, "#,##0")])
def test_a_format_that_is_not_followed_is_noted(value, code):
    items, [note] = read(styled_xlsx([["id"], [(value, code)]]))
    assert items == [{"id": str(value)}]
    assert "as it is stored" in note


def test_attributes_are_what_was_typed():
    cells = {"zip": (417, "00000"), "share": (0.07, "0%"), "price": (4.5, '#,##0.00 "€"'), "mass": (5, '0 "kg"')}
    [item] = read(styled_xlsx([["id", *cells], ["a", *cells.values()]])).items
    assert item["attributes"] == {"zip": "00417", "share": 7, "price": 4.5, "mass": 5}


@pytest.mark.parametrize(
    "content", [styled_xlsx([["task_id", "score"], ["t", (0.57, "0%")], ["t", (70, "000")]]), column("57%", "70")]
)
def test_a_score_in_percent_waits_for_its_meaning(content):
    reason, plain = outcomes(content)
    assert (reason.partition(";")[0], plain) == ('the score "57%" could be 57 or 0.57', 70)
    assert [outcomes(content, percent=meaning)[0] for meaning in ("number", "fraction")] == [57, 0.57]


def test_hidden_cells_are_noted_and_can_be_left_out():
    def hide(sheet):
        sheet.set_row(2, options={"hidden": True})
        sheet.set_column("B:B", options={"hidden": True})
        sheet.set_column("F:XFD", options={"hidden": True})

    content = styled_xlsx([["id", "label"], ["a", "A"], ["b", "B"], ["c", "C"]], hide)
    assert ids(content) == ["a", "b", "c"]
    assert [note.partition(".")[0] for note in read(content).notes] == [
        "The sheet hides the rows [3], which were read too",
        'The sheet hides the columns ["B"], which were read too',
    ]
    assert read(content, hidden_cells="skip").items == [{"id": "a"}, {"id": "c"}]


def test_a_merged_cell_counts_for_each_of_its_rows():
    rows = [["id", "course"], ["a", "Starter"], ["b"], ["c"]]
    items = read(styled_xlsx(rows, lambda sheet: sheet.merge_range("B2:B3", ""))).items
    assert [item.get("attributes") for item in items] == [{"course": "Starter"}, {"course": "Starter"}, None]

import json

import pytest

from roundwise.files.known import KnownOptions, read_known
from roundwise.jobs.errors import Invalid
from tests.files.samples import as_xlsx

ITEMS = [{"id": "Ec", "label": "E. coli"}, {"id": "Bs", "label": "B. subtilis"}, {"id": "Pp"}]
KNOWN = [{"items": ["Ec", "Bs"], "value": 1.25}, {"items": ["Pp"], "value": 0.5}, {"items": ["Ec", "Pp"], "value": 2}]


def read(content, items=ITEMS, **options):
    return read_known(content.encode() if isinstance(content, str) else content, None, KnownOptions(**options), items)


@pytest.mark.parametrize("items", [ITEMS, []], ids=["items given", "no items given"])
@pytest.mark.parametrize(
    "content",
    [
        "items,score\nEc; Bs,1.25\nPp,0.5\nEc;Pp,2\n",
        'Combination;Value\n"Ec, Bs";1,25\nPp;0,5\nEc + Pp;2\n',
        "items\tscore\n['Ec', 'Bs']\t1.25\n['Pp']\t0.5\n('Ec', 'Pp')\t2\n",
        "plate,Ec,Bs,Pp,OD600\n1,1,1,0,1.25\n1,0,0,1,0.5\n1,1,0,1,2\n",
        "Ec,Bs,Pp,score,note\nx,x,,1.25,\n,,X,0.5,late\nx,,x,2,\n",
        as_xlsx([["Growth in 2025"], [], ["Ec", "Bs", "Pp", "Score"], [1, 1, 0, 1.25], [0, 0, 1, 0.5], [1, 0, 1, 2]]),
        json.dumps(KNOWN),
    ],
    ids=range(7),
)
def test_lists_and_columns_give_the_same_measurements(content, items):
    assert read(content, items).known == KNOWN


def test_items_are_known_by_label_and_in_any_case():
    assert read("items,score\nE. coli; b. subtilis,1.25\npp,0.5\nEc Pp,2\n").known == KNOWN
    assert read("E. coli,B. subtilis,PP,growth\n1,1,0,1.25\n0,0,1,0.5\n1,0,1,2\n").known == KNOWN


def test_failures_are_kept_and_rows_without_a_score_are_noted():
    known, notes = read("items,score\nEc,failed: no growth\nBs,\n,0.04\n")
    assert known == [{"items": ["Ec"], "failed": "no growth"}, {"items": [], "value": 0.04}]
    assert notes == [
        "Rows without a score were left out: [3].",
        "Rows without items, read as measurements of the empty set: 1.",
    ]


def test_an_item_that_the_job_lacks_is_never_dropped_unasked():
    content = "Ec,Bs,Old,score\n1,0,1,9\n0,1,0,2\n"
    with pytest.raises(Invalid, match='Row 2: "Old" is not one of the items'):
        read(content)
    assert read(content, other_items="skip-rows").known == [{"items": ["Bs"], "value": 2}]
    assert read(content, other_items="ignore").known[0] == {"items": ["Ec"], "value": 9}


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("Ec,Bs,score\n1,2,3\n", 'Row 2: the column "Bs" has "2", which is neither 0 nor 1'),
        ("items,score\nEc,high\n", 'Row 2: the score is "high"'),
        ("items,score\nEc,Bs,3\n", "Row 2: it has more cells than the header"),
        ("items,score\nEc;ec,3\n", "Row 2: it has an item twice"),
        ("Ec,Bs,OD600,pH\n1,0,0.4,6.5\n", 'Set score_column to one of ["OD600", "pH"]'),
        ("strains,score\nEc,3\n", "Set items_column"),
        ("items,score\n", "needs a header, and below it a row"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(content, complaint):
    with pytest.raises(Invalid) as refusal:
        read(content)
    assert complaint in str(refusal.value)

import json

import pytest

from roundwise.files import limits
from roundwise.files.items import read_items
from roundwise.files.scores import read_scores
from roundwise.jobs.errors import Invalid, TooLarge
from tests.files.samples import SHEET_PART, STRINGS_PART, as_xlsx, edited

SMALL = as_xlsx([["id"], ["a"]])


def in_sheet(xml):
    return edited(SMALL, SHEET_PART, b"</sheetData>", xml + b"</sheetData>")


TOO_LARGE = {
    "33,554,432 bytes": lambda: b"a" * (limits.MAX_FILE_BYTES + 1),
    "1,100,000 lines": lambda: b"\r" * (limits.MAX_ROWS + 1),
    "Row 2 has more than 2,000 columns": lambda: b"id,label\n" + b"," * limits.MAX_COLUMNS,
    "5,000,000 cells": lambda: b"id,label\n" + b"," * limits.MAX_CELLS,
    "1,100,000 entries": lambda: b"[" + b"1," * (limits.MAX_ROWS + 1) + b"1]",
    "2,000 different keys": lambda: json.dumps([{f"k{n}": 1} for n in range(limits.MAX_COLUMNS + 1)]).encode(),
    "a column for each key": lambda: json.dumps([{f"k{n % 1500}": 1} for n in range(4000)]).encode(),
    "row 1,048,576, column 16,384": lambda: as_xlsx([["id"], ["a"]], cells={"XFD1048576": "stray"}),
    "row 100,000, column 702": lambda: as_xlsx([["id"], ["a"]], cells={"ZZ100000": "stray"}),
    "The workbook expands": lambda: in_sheet(b" " * limits.MAX_EXPANDED_BYTES),
    "XML tags": lambda: in_sheet(b"<c/>" * limits.MAX_XML_TAGS),
    "expands to more": lambda: edited(as_xlsx([["a"]] * 200), STRINGS_PART, b">a<", b">" + b"a" * 2**20 + b"<"),
    "5,000,000 texts": lambda: edited(SMALL, STRINGS_PART, b'uniqueCount="2"', b'uniqueCount="99999999999999"'),
}


@pytest.mark.parametrize("limit", TOO_LARGE)
def test_a_file_past_a_limit_is_refused_by_it(limit):
    with pytest.raises(TooLarge, match=limit):
        read_items(TOO_LARGE[limit]())


def test_a_far_cell_that_only_has_a_format_is_no_obstacle():
    assert read_items(in_sheet(b'<row r="1048576"><c r="XFD1048576" s="0"/></row>')).items == [{"id": "a"}]


def test_a_workbook_may_declare_no_entities():
    with pytest.raises(Invalid, match="damaged"):
        read_items(edited(SMALL, SHEET_PART, b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet'))


def test_a_sheet_with_too_many_scores_is_refused():
    with pytest.raises(TooLarge, match="Upload it in parts"):
        read_scores(b"task_id,score\n" + b"t,1\n" * (limits.MAX_SHEET_TASKS + 1))

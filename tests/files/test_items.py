import csv
import json
from datetime import date
from pathlib import Path

import pytest

from roundwise.files.items import ReadOptions, read_items
from roundwise.jobs.errors import Invalid
from roundwise.jobs.validation import validated
from tests.files.samples import SHEET_PART, as_csv, as_json_lines, as_objects, as_xlsx, edited

HEADER, *BODY = MENU = [
    ["id", "label", "text"],
    ["007", "Crème brûlée", 'Sweet, with a "crust"; cold'],
    ["soup", "Soup", "Two\nlines"],
    ["3-4", "name", "text"],
]
CLEAN = as_csv(MENU)
TEXTS = {
    "clean": CLEAN,
    "semicolons": as_csv(MENU, ";"),
    "tabs": as_csv(MENU, "\t"),
    "pipes": as_csv(MENU, "|"),
    "sep line": "sep=~\n" + as_csv(MENU, "~"),
    "all quoted": as_csv(MENU, quoting=csv.QUOTE_ALL),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "blank rows": as_csv([[], HEADER, ["", " ", ""], *BODY, ["", "", ""], []]),
    "title": as_csv([["Items"], ["Made by", "Ann; Bob"], [], *MENU], ";"),
    "title as wide as the header": as_csv([["Title", "Menu", "2026"], *MENU]),
    "spelling of headers": as_csv([[" ID ", "Item_Name", "DESCRIPTION\u00a0"], *BODY]),
    "column order": as_csv(row[::-1] for row in MENU),
    "padded cells": as_csv([f" {cell}\u200b" for cell in row] for row in MENU),
    "trailing delimiters": as_csv([HEADER, *([*row, ""] for row in BODY)]),
    "index column": as_csv([number or "", *row] for number, row in enumerate(MENU)),
    "joined files": as_csv(MENU[:2]) + "\ufeff" + as_csv([HEADER, *MENU[2:]]),
    "fenced": f"```csv\n{CLEAN}```\n",
    "json": json.dumps(as_objects(MENU), indent=1),
    "json of a job": json.dumps({"include": ["soup"], "items": as_objects(MENU)}),
    "json lines": as_json_lines(MENU),
}
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "xlsx": as_xlsx(MENU),
    "xlsx with a title, away from the corner": as_xlsx([["Menu"], [], *MENU], at=(2, 3)),
    "xlsx behind another sheet": as_xlsx(MENU, Empty=[], Notes=[["Read me"]]),
}


def read(content, filename=None, **options):
    content = content.encode(errors="surrogatepass") if isinstance(content, str) else content
    return read_items(content, filename, validated(ReadOptions, options))


def ids(*file, **options):
    return [item["id"] for item in read(*file, **options).items]


def refusal(*file, **options):
    with pytest.raises(Invalid) as caught:
        read(*file, **options)
    return str(caught.value)


@pytest.mark.parametrize("form", FILES)
def test_every_form_gives_what_the_clean_file_gives_whatever_it_is_called(form):
    for filename in (None, "menu.csv", "MENU.TXT"):
        assert read(FILES[form], filename).items == as_objects(MENU)


def test_an_array_is_json_even_in_a_file_named_for_json_lines():
    assert ids('[\n"a",\n"b"]', "menu.jsonl") == ["a", "b"]


def test_the_example_is_read_without_a_doubt():
    items, notes = read((Path(__file__).parents[2] / "examples/items.csv").read_bytes())
    assert (len(items), items[0].keys(), len(notes)) == (20, {"id", "label", "text", "attributes"}, 1)
    assert "became attributes" in notes[0]


@pytest.mark.parametrize(
    "lines", [["Soup, hot", "Tart", "Figs; cheese"], ["name", "id", "price"], ['"Big" pie', "[new] tart", "'=1"]]
)
def test_a_list_keeps_its_first_line_and_its_punctuation(lines):
    assert ids("\n".join(lines)) == ids("\n".join(lines), "list.txt") == lines


def test_one_column_needs_no_quotes_around_its_commas():
    assert (
        ids("id\nSoup, hot\nTart\n", "a.csv") == ids("dish\nSoup, hot\nTart\n", header_row=1) == ["Soup, hot", "Tart"]
    )


def test_numbers_become_ids_as_they_were_shown():
    assert ids(as_xlsx([["id"], [7], ["007"], [2.5], [123456789012345]])) == ["7", "007", "2.5", "123456789012345"]
    assert ids('[7, 8.0, 2.50, 12345678901234567890, "007"]') == ["7", "8", "2.50", "12345678901234567890", "007"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["£5 pie", "Crème", "Jamón", "Käse"]),
        ("cp1250", ["Żurek śląski", "Gołąbki"]),
        ("cp1250", ["Svíčková na smetaně", "Řízek"]),
        ("cp1254", ["İmam bayıldı", "Şiş kebap"]),
        ("cp1251", ["Борщ", "Пельмени со сметаной", "Тыквенный суп"]),
        ("cp932", ["かぼちゃのスープ", "栗ご飯", "秋刀魚の塩焼き"]),
        ("gbk", ["南瓜汤", "北京烤鸭", "红烧肉"]),
    ],
)
def test_a_code_page_is_guessed_aloud_unless_it_is_given(encoding, names):
    content = "\n".join(names).encode(encoding)
    items, [note] = read(content)
    assert [item["id"] for item in items] == names
    assert f'read as {encoding}, which gives "{names[0]}" in line 1' in note
    assert read(content, encoding=encoding) == (items, [])


@pytest.mark.parametrize(
    ("file", "note"),
    [
        (["dish\nsoup", "a.csv"], 'Row 1, "dish", was read as an item. If it is a header, set header_row to 1.'),
        (["id\nsoup", "a.txt"], 'Line 1, "id", was read as an item.'),
        (["dish,price\nsoup,3"], "If this is a table, set format to csv."),
        (["Menu\n\nid,label\na,b"], "Row 3 was taken as the header"),
        (["id,price\na,3"], 'became attributes: ["price"]'),
        (["dish,course\nsoup,starter", "a.csv"], 'Row 1, ["dish", "course"], was taken as the header'),
        (["id,image\na,soup.png"], 'Images such as "soup.png" were left out'),
        (['[{"id": "a", "label": ["b"]}]'], "Entry 1 has a list as its label. Such values were left out"),
        (["name,text\nSoup,hot"], 'The ids are from the column "name"'),
        (["name,DishID\nSoup,1"], 'The ids are from the column "DishID"'),
        (["id,price\na,3\nTotal,3"], 'The last item is "Total"'),
        (["id\n1.23457E+15"], "a spreadsheet has rounded"),
        ([as_xlsx([["id"], ["b"]], Old=[["id"], ["a"]])], 'Only the sheet "Old" was read, not ["Data"]'),
    ],
)
def test_a_guess_is_noted(file, note):
    assert note in " ".join(read(*file).notes)


@pytest.mark.parametrize(
    ("file", "complaint", "options", "expected"),
    [
        (
            ["text,label\nSlow,neg\nBad,neg"],
            'from the column "label". Set id_column',
            {"id_column": "none"},
            ["1", "2"],
        ),
        (["Handle,Title\nmug,Mug\ncup,"], 'from the column "Title"', {"id_column": "handle"}, ["mug", "cup"]),
        (["3,soup\n4,tart", "a.csv"], "set header_row to 0", {"header_row": 0, "id_column": "2"}, ["soup", "tart"]),
        (['"Big" pie\nsoup', "a.csv"], "Row 1 has a quotation mark", {"format": "list"}, ['"Big" pie', "soup"]),
        (["Menu\n\nid\nsoup", "a.csv"], 'Row 3, "id", could be an item', {"header_row": 3}, ["soup"]),
        (["id,ID\na,b"], "Columns 1 and 2 are both named", {"id_column": "2"}, ["b"]),
        (["a\nb\n\na"], 'Line 4 repeats the id "a" of line 1', {"repeated_ids": "keep-first"}, ["a", "b"]),
        (["a\na\na (2)\na"], "set repeated_ids", {"repeated_ids": "number"}, ["a", "a (3)", "a (2)", "a (4)"]),
        ([b"\xc3\xa9\xc3\xa9\n\xe9"], "Line 2 is not valid utf-8", {"encoding": "latin-1"}, ["Ã©Ã©", "é"]),
        ([as_xlsx([["id"], ["a"]], Old=[["id"]])], "no items", {"sheet": "data"}, ["a"]),
    ],
)
def test_an_option_settles_what_is_refused(file, complaint, options, expected):
    assert complaint in refusal(*file)
    assert ids(*file, **options) == expected


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "The file is empty."),
        ("id,label\n\n", "The file has no items."),
        ("id,label\na,b\nc,d\0", r'Row 3: label is "d\u0000": must not hold a NUL'),
        ("a\nb\ud800", "Line 2 is not valid utf-8"),
        ("a\nb\ud800c".encode("utf-16", "surrogatepass"), "Line 2 is not valid utf-16"),
        (r'["a", "b\ud800"]', "Entry 2: id is"),
        ("id,label\na,Soup, hot", 'Row 2 has more cells than the header: ["hot"]'),
        ('id,label\na,"Soup\nb,Tart', "Row 2 has a quotation mark that is not closed"),
        ("id,label\n\n,Soup", 'Row 3 has no id, only ["Soup"]'),
        ("a" * 257, "Line 1: id is"),
        ('{"id": "a"}\n\n{"id": }', "Line 3 is not valid JSON"),
        ('// menu\n{"id": "a"}', "Line 1 is not valid JSON"),
        ('[{"id": "a", "id": "b"}]', "Entry 1 has no usable id: it is given twice"),
        ('[{"id": {"a": 1}}]', "Entry 1 has no usable id: it is an object"),
        ('{"a": ["x"], "b": ["y"]}', 'a list under "items"'),
        ('["a", ' + "[" * 100_000, "nested more than 200 levels deep"),
        (as_xlsx([["id"], [date(2026, 3, 4)]]), 'Row 2 has the id "2026-03-04"'),
        (as_xlsx([["id"], [1234567890123456789]]), "which the spreadsheet rounded"),
        (
            edited(as_xlsx([["id"], [5]]), SHEET_PART, b"><v>5", b' t="e"><v>#N/A'),
            "Row 2 has no usable id: it is the error",
        ),
        (edited(as_xlsx([["id"], ["a"], ["=1"]]), SHEET_PART, b"<v>0</v></c></row></", b"</c></row></"), "a formula"),
        (as_xlsx(MENU)[:-50], "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old Excel workbook"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_fault_is_named_with_its_row(content, complaint):
    assert complaint in refusal(content)


@pytest.mark.parametrize(
    ("content", "options", "complaint"),
    [
        (CLEAN, {"encoding": "zip"}, 'encoding is "zip": must name an encoding'),
        (CLEAN, {"delimiter": '"'}, "must be comma, semicolon, tab, pipe, or one character"),
        (CLEAN, {"header_row": 9}, "header_row is 9, but that row is empty"),
        (CLEAN, {"text_column": "notes"}, 'text_column is "notes", but the columns are ["id", "label", "text"]'),
        ("a,b\nc", {"label_column": "2"}, "There is no column 2"),
        (as_xlsx(MENU), {"sheet": "2"}, 'the workbook has only ["Data"]'),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_an_option_that_does_not_fit_is_refused(content, options, complaint):
    assert complaint in refusal(content, **options)


def test_a_form_may_send_its_empty_fields():
    assert read(CLEAN, **dict.fromkeys(ReadOptions.model_fields, "")) == read(CLEAN)

import json

import pytest

from roundwise.files.items import ReadOptions, read_columns, read_item_file
from tests.files.samples import as_csv, as_xlsx
from tests.files.test_items import ids, read, refusal

DISHES = [
    ["Dish", "Course", "Price", "Description", "Photo"],
    ["Leek soup", "Starter", "4,50 €", "With cream", "photos/leek.jpg"],
    ["Fish pie", "Main", "11,00 €", "", "https://example.com/pie.jpg"],
]


def test_a_file_with_its_owners_names_is_read():
    file = read_item_file(as_csv(DISHES).encode(), has_photos=True)
    soup = {"id": "Leek soup", "label": "Leek soup", "text": "With cream"}
    assert file.items[0] == soup | {"attributes": {"Course": "Starter", "Price": 4.5}}
    assert (file.items[1]["image_url"], file.photo_names) == (DISHES[2][4], {"Leek soup": "photos/leek.jpg"})
    assert [(each.name, each.fields, each.attribute, each.has_numbers, each.unit) for each in file.columns] == [
        ("Dish", ["id", "label"], None, False, None),
        ("Course", [], "Course", False, None),
        ("Price", [], "Price", True, "€"),
        ("Description", ["text"], None, False, None),
        ("Photo", ["image_url"], None, False, None),
    ]
    assert 'The ids are from the column "Dish"' in file.notes[-1]


def test_each_column_can_be_chosen_or_left_out():
    options = {"id_column": "none", "label_column": "2", "image_column": "none", "attribute_columns": "price"}
    assert read(as_csv(DISHES), show_columns="price, dish", **options).items[0] == {
        "id": "1",
        "label": "Starter",
        "text": "With cream\nPrice: 4,50 €\nDish: Leek soup",
        "attributes": {"Price": 4.5},
    }
    assert "attributes" not in read(as_csv(DISHES), attribute_columns="none").items[0]


@pytest.mark.parametrize("options", [{}, {"id_column": "gone"}])
def test_the_columns_of_a_refused_file_can_still_be_listed(options):
    content = b"text,label\nSlow,neg\nBroke,neg"
    assert "id_column" in refusal(content, **options)
    columns = read_columns(content, None, ReadOptions(**options))
    assert [(each.number, each.name, each.example) for each in columns] == [(1, "text", "Slow"), (2, "label", "neg")]


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (["Nr;Gang;Gericht\n1;Suppe;Lauch\n2;Suppe;Kürbis", "a.csv"], ["Lauch", "Kürbis"]),
        (["Menu 2026\n\nGericht,Preis\nLauch,4\nKürbis,5", "a.csv"], ["Lauch", "Kürbis"]),
        (["dish,price\nsoup,$3\ntart,$4"], ["soup", "tart"]),
        ([as_xlsx([["Menu"], ["Plat", "Prix"], ["soupe", 3], ["tarte", 4]], at=(1, 1))], ["soupe", "tarte"]),
        (["cook_id,dish_id,name\na,b,c\na,d,e"], ["b", "d"]),
        (["number,size\n17,S\n18,S", "a.csv"], ["17", "18"]),
        (["size,price\nS,3.5\nS,4.5", "a.csv"], ["1", "2"]),
        ([f"text\n{'long ' * 60}\nshort", "a.csv"], ["1", "2"]),
        ([",price\nsoup,3\ntart,4", "a.csv"], ["soup", "tart"]),
        ([",dish\n0,soup\n1,tart", "a.csv"], ["soup", "tart"]),
        ([",0\n0,soup\n1,tart", "a.csv"], ["soup", "tart"]),
        (["Unnamed: 0,dish\n0,soup\n1,tart", "a.csv"], ["soup", "tart"]),
    ],
)
def test_the_ids_are_guessed_aloud(file, expected):
    assert ids(*file) == expected
    assert "Set id_column" in " ".join(read(*file).notes)


@pytest.mark.parametrize(
    "document",
    [
        {"id": {"0": "soup", "1": "tart"}, "price": {"0": 3, "1": 4}},
        {"price": {"soup": 3, "tart": 4}},
        {"0": {"id": "soup", "price": 3}, "1": {"id": "tart", "price": 4}},
        {"soup": {"price": 3, "kind": "a"}, "tart": {"price": 4, "kind": "b"}},
        {"columns": ["price"], "index": ["soup", "tart"], "data": [[3], [4]]},
        {"id": ["soup", "tart"], "price": [3, 4]},
        {"schema": {"fields": []}, "data": [{"id": "soup", "price": 3}, {"id": "tart", "price": 4}]},
        [{"data": {"text": "soup", "price": 3}}, {"data": {"text": "tart", "price": 4}}],
        [{"id": "soup", "data": {"id": 1, "price": 3}, "annotations": []}, {"id": "tart", "data": {"price": 4}}],
        [{"id": "soup", "attributes": {"price": 3, "id": 1}}, {"id": "tart", "attributes": {"price": 4}}],
    ],
)
def test_json_is_read_as_pandas_and_annotation_tools_write_it(document):
    items = read(json.dumps(document), "a.json").items
    assert [(item["id"], item["attributes"]["price"]) for item in items] == [("soup", 3), ("tart", 4)]


def test_columns_that_cannot_be_attributes_are_named():
    rows = [["id", "story", "x", "x", *(f"c{n}" for n in range(100))], ["a", "z" * 501, 1, 2, *range(100)]]
    [item], notes = read(as_csv(rows))
    assert (len(item["attributes"]), item["attributes"]["x"]) == (99, 1)
    assert 'left out: ["x", "c98", "c99"]' in notes[0]
    assert 'left out: ["story"]' in notes[2]

import pytest

from tests.files.samples import as_csv
from tests.files.test_items import read


def column(*cells, delimiter=",", **options):
    """Its values, and the notes after the one that names it."""
    items, notes = read(as_csv([["id", "x"], *enumerate(cells)], delimiter), **options)
    return [item.get("attributes", {}).get("x") for item in items], " ".join(notes[1:])


@pytest.mark.parametrize(
    "meanings",
    [
        {
            "4,50 €": 4.5,
            "€ 11": 11,
            "1.200,00 EUR": 1200,
            "1.300 €": 1300,
            "4,- €": 4,
            "7": 7,
            "1\u202f200,5\xa0€": 1200.5,
        },
        {"$1,200": 1200, "$4.50": 4.5, "-$5": -5, "$-6": -6, "($7.00)": -7, "US$ 3": 3, "n/a": None, "": None},
        {"CHF 1'200.–": 1200},
        {"₹1,20,000": 120000},
        {"3": 3, "market price": "market price", "1e-3": 0.001, "1.234": 1.234, "1e999": "1e999"},
        {"85%": 85, "7.5 %": 7.5},
        {"250 g": 250, "90g": 90, "-": None},
        {"1 hour": 1, "2 hours": 2},
        {"250 g": "250 g", "1 kg": "1 kg"},
        {"3 million": "3 million", "900": 900},
        {"$1.2M": "$1.2M", "3-4": "3-4", "2026-03-04": "2026-03-04", "4A": "4A", "none": "none"},
        {"00417": "00417", "10115": "10115"},
        {"12345678901234567890": "12345678901234567890"},
        {"TRUE": True, "false": False, "": None},
        {"true": "true", "maybe": "maybe"},
    ],
    ids=lambda meanings: next(iter(meanings)),
)
def test_numbers_are_read_as_people_type_them(meanings):
    values, notes = column(*meanings)
    assert (repr(values), notes) == (repr(list(meanings.values())), "")


@pytest.mark.parametrize(
    ("cell", "delimiter", "guess", "other"),
    [("$1,200", ",", 1200, 1.2), ("1.200 €", ",", 1200, 1.2), ("1,200", ",", 1200, 1.2), ("1,200", ";", 1.2, 1200)],
)
def test_a_number_with_two_meanings_is_guessed_aloud(cell, delimiter, guess, other):
    values, note = column(cell, delimiter=delimiter)
    assert values == [guess]
    assert f"If it means {other}, set decimal to" in note
    assert column(cell, delimiter=delimiter, decimal=note.removesuffix(".").split()[-1]) == ([other], "")


def test_another_column_can_show_the_decimal_mark():
    assert read("id;a;b\nx;1.200;0,5").items[0]["attributes"] == {"a": 1200, "b": 0.5}


def test_currencies_are_not_mixed():
    assert column("$5", "5 €") == (["$5", "5 €"], 'The column "x" mixes ["$", "€"], so those amounts stay text.')

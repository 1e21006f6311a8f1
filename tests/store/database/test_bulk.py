import random

from tests.harness.databases import on_both, rows_in

pytestmark = on_both

PIECES = ["\\", '"', "'", ",", "{", "}", " ", "NULL", "None", "%s", "?", "é", "😀", "\\x00", "a"]


def test_any_text_is_stored_as_it_is(api, database_url):
    rng = random.Random(0)
    labels = [None, "NULL", *("a" + "".join(rng.choices(PIECES, k=4)) + rng.choice('\\"}a') for _ in range(300))]
    api.create(k=1, items=[{"id": f"i{place}", "label": label} for place, label in enumerate(labels)])
    assert [row.label for row in sorted(rows_in(database_url, "items"), key=lambda row: row.position)] == labels

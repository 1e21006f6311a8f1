import numpy as np

from roundwise.selection.keys import item_hashes, question_keys, set_hashes
from roundwise.selection.sets import Family

MENU = item_hashes(["soup", "tart", "寿司", "fig"])


def key(family, hashes=MENU, repeat=0):
    [only] = question_keys(set_hashes(family, hashes), np.array([repeat]))
    return only


def test_a_set_has_one_key_however_it_is_written():
    spellings = [
        Family.whole([0, 1, 2]),
        Family.whole([2, 0, 1]),
        Family.plus([1, 2], [0]),
        Family.minus([3, 2, 1, 0], [3]),
        Family.prefixes([1, 0, 2, 3], [3]),
    ]
    assert len(set(map(key, spellings))) == 1


def test_different_sets_have_different_keys():
    subsets = [[item for item in range(4) if mask >> item & 1] for mask in range(16)]
    assert len({key(Family.whole(subset)) for subset in subsets}) == 16


def test_keys_follow_the_ids_and_not_their_positions():
    assert key(Family.whole([0, 1])) == key(Family.whole([2, 0]), item_hashes(["tart", "plum", "soup"]))


def test_stored_keys_never_change():
    assert key(Family.whole([0, 2])).hex() == "4d10955fd54a62a0487493efdd21b2ec"
    assert key(Family.whole([0, 2]), repeat=3).hex() == "4d10955fd54a62a087e8726d0a8f58c7"


def test_repeats_are_different_questions_about_one_set():
    first, second = (key(Family.whole([0, 1]), repeat=repeat) for repeat in (0, 1))
    assert first != second
    assert first[:8] == second[:8] != key(Family.whole([0, 2]))[:8]

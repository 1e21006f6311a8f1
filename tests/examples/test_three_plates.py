from itertools import combinations

from examples import three_plates


def test_three_plates_find_a_near_best_set_of_the_strains_that_are_left(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with three_plates.main() as job:
        info, result, changes = job.info(), job.result, [event["type"] for event in job.history()]
    assert (info["rounds"], info["known_answers"], info["failed_tasks"]) == (3, 30, 1)
    assert changes == ["answer.corrected", "items.withdrawn", "job.succeeded"]
    left = set(three_plates.STRAINS) - set(info["withdrawn"])
    best = max(map(three_plates.true_density, combinations(left, 4)))
    assert set(result.items) <= left
    assert three_plates.true_density(result.items) > 0.95 * best

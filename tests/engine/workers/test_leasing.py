"""Who gets which task, and what those who get none are told."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

from tests.harness.client import answers_to, eventually
from tests.harness.databases import on_both

pytestmark = on_both

GREEDY = {"algorithm": {"name": "greedy"}}
THRICE = {"n": 4, "k": 2, "noisy": True, "algorithm": {"name": "greedy", "answers_per_set": 3}}


def ids(tasks):
    return [task["id"] for task in tasks]


def test_workers_who_ask_together_get_different_tasks(api):
    job = api.create(n=40, **GREEDY)
    api.wait_for(job, lambda job: job["rounds"])
    with ThreadPoolExecutor(8) as pool:
        leases = list(pool.map(lambda worker: api.lease(job, f"w{worker}", 5)["tasks"], range(8)))
    assert len({task["id"] for tasks in leases for task in tasks}) == 40
    assert api.lease(job, "late")["reason"] == "all-leased"


def test_an_expired_lease_goes_to_another_and_cannot_be_renewed(api):
    job = api.create(n=4, **GREEDY)
    tasks = api.next_tasks(job, "slow", lease_seconds=0.1)
    assert ids(api.next_tasks(job, "quick")) == ids(tasks)
    assert api.act(job, "leases/renew", worker="slow", task_ids=ids(tasks)) == {"tasks": 0}
    assert api.act(job, "leases/renew", worker="quick", task_ids=ids(tasks)) == {"tasks": 4}


def test_a_released_task_may_come_back_but_a_skipped_one_does_not(api):
    job = api.create(n=4, **GREEDY)
    released, skipped, *_ = ids(api.next_tasks(job))
    api.act(job, "leases/release", worker="w", task_ids=[released])
    api.act(job, "leases/release", worker="w", task_ids=[skipped], skip=True)
    assert api.act(job, "leases/renew", worker="w", task_ids=[released, skipped]) == {"tasks": 0}
    assert ids(api.lease(job)["tasks"]) == [released]
    assert api.lease(job)["reason"] == "already-seen"
    assert ids(api.lease(job, "other")["tasks"]) == [skipped]


def test_nobody_gets_a_set_twice_and_gold_counts_in_the_budget(api):
    gold = {"items": ["i0", "i1", "i2"], "min": 0, "max": 99, "answers": 4}
    job = api.create(n=6, k=2, noisy=True, gold=[gold], budget={"max_rounds": 3, "max_tasks": 45})
    given, crowd = Counter(), cycle("abcde")

    def has_ended():
        lease = api.lease(job, worker := next(crowd), limit=4)
        given.update((worker, frozenset(task["items"])) for task in lease["tasks"])
        assert api.answer(job, answers_to(lease["tasks"]), worker)["rejected"] == []
        return lease["reason"] == "finished"

    eventually(has_ended)
    asked = Counter(items for _, items in given)
    assert set(given.values()) == {1}
    assert asked.pop(frozenset(gold["items"])) == 4
    assert max(asked.values()) > 1
    assert api.job(job)["tasks"] == len(given) <= 45


def test_the_cap_counts_answers_and_tasks_held(api):
    job = api.create(max_tasks_per_worker=3, **GREEDY)
    api.answer(job, answers_to(api.next_tasks(job, limit=1)))
    held = api.lease(job)["tasks"]
    assert len(held) == 2
    assert api.lease(job)["reason"] == "all-leased"
    api.answer(job, answers_to(held))
    assert api.lease(job)["reason"] == "share-done"
    assert len(api.lease(job, None)["tasks"]) == 9


def test_the_reasons_follow_the_job(api):
    job = api.create(**GREEDY)
    api.next_tasks(job, limit=1)
    api.act(job, "pause")
    assert api.lease(job)["reason"] == "paused"
    assert api.job(job)["attention"] is None
    api.act(job, "cancel")
    assert api.lease(job)["reason"] == "finished"


def test_too_few_workers_are_reported_once_and_a_newcomer_clears_the_report(api):
    job = api.create(**THRICE)
    for worker in "ab":
        api.play_round(job, worker=worker)
        assert api.lease(job, worker)["reason"] == "already-seen"
        assert "Round 1 needs more workers" in api.job(job)["attention"]
    assert [event["type"] for event in api.entries(f"/jobs/{job}/events")] == ["job.needs_attention"]
    api.next_tasks(job, "c")
    assert api.job(job)["attention"] is None


def test_a_worker_between_two_tasks_is_no_shortage(api):
    job = api.create(**THRICE)
    api.play_round(job, worker="a")
    task = api.next_tasks(job, "b", limit=1)
    assert api.lease(job, "a")["reason"] == "already-seen"
    api.answer(job, answers_to(task), "b")
    assert api.lease(job, "a")["reason"] == "already-seen"
    assert api.job(job)["attention"] is None


def test_a_round_that_opens_after_all_have_done_their_share_is_reported(api):
    for cap, is_reported in [(5, False), (4, True)]:
        job = api.create(n=4, max_tasks_per_worker=cap, **GREEDY)
        api.play_round(job)
        api.wait_for(job, lambda job: job["rounds"] == 2)
        assert bool(api.job(job)["attention"]) is is_reported


def test_blocking_the_only_worker_is_reported_and_a_resume_does_not_hide_it(api):
    job = api.create(**GREEDY)
    api.next_tasks(job, "ann")
    api.act(job, "workers/block", worker="ann")
    assert "needs more workers" in api.job(job)["attention"]
    api.act(job, "pause")
    assert "needs more workers" in api.act(job, "resume")["attention"]

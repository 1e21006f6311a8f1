"""People who come once each, one after another."""

import pytest

from roundwise.jobs import plans
from roundwise.jobs.definition import define
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.validation import validated
from tests.harness.client import answers_to, eventually, item_ids
from tests.harness.databases import on_both

pytestmark = on_both


def visit(api, job, worker, most=1000):
    """Takes what is offered, and leaves at the first refusal. Gives its reason."""

    def offer():
        lease = api.lease(job, worker, 1)
        return lease.get("reason") != "next-round" and lease

    for _ in range(most):
        if not (lease := eventually(offer))["tasks"]:
            return lease["reason"]
        api.answer(job, answers_to(lease["tasks"]), worker)
    return None


@pytest.mark.parametrize(
    ("n", "given", "share", "tasks"),
    [(24, {}, 20, 240), (24, {"max_tasks_per_worker": 10}, 10, 120), (5, {}, 5, 60), (24, {"k": 10}, 10, 120)],
)
def test_the_plan_follows_from_the_panel(n, given, share, tasks):
    spec = {"items": item_ids(n), "k": 4, "oracle": {"kind": "queue"}, "panel": {"people": 12, "minutes": 5}}
    plan = plans.plan(define(validated(JobSpec, spec | given)))
    assert (plan.noisy, plan.max_tasks_per_worker, plan.tasks) == (True, share, tasks)


def test_what_only_others_could_do_is_handed_on_at_no_cost(api):
    """Ten sets, so that rounds must repeat them."""
    job = api.create(5, 2, panel={"people": 4}, budget={"max_rounds": 3}, cost_per_task=1)
    for person in "abcd":
        assert api.job(job)["attention"] is None
        visit(api, job, person)
    ended, rounds = api.stopped(job), api.entries(f"/jobs/{job}/rounds")
    answers = [row["answers"] for row in api.entries(f"/jobs/{job}/workers")]
    assert ended["status"] == "succeeded"
    assert "handed-on" in {round["closing"] for round in rounds}
    assert ended["cost"] == ended["tasks"] == sum(answers) <= 40


def test_a_round_is_not_handed_on_while_someone_at_hand_could_finish_it(api):
    job = api.create(3, 2, noisy=True, max_tasks_per_worker=9, budget={"max_rounds": 2, "max_tasks": 15})
    visit(api, job, "ann", most=1)
    assert visit(api, job, "bob") == "already-seen"
    assert api.job(job)["rounds"] == 1


def test_the_job_ends_when_all_have_come_but_one_who_only_tried_it_does_not_count(api):
    job = api.create(panel={"people": 2}, max_tasks_per_worker=8, budget={"max_rounds": 2, "max_tasks": 30})
    visit(api, job, "ann")
    visit(api, job, "bob", most=1)
    assert (visit(api, job, "ann"), api.job(job)["status"]) == ("share-done", "running")
    visit(api, job, "bob")
    assert (api.stopped(job)["status"], api.job(job)["tasks"]) == ("succeeded", 16)

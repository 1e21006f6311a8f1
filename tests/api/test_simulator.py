import statistics

from tests.harness.client import problem_of
from tests.harness.databases import on_both, on_sqlite

pytestmark = on_both

MODULAR = {"name": "coverage", "covers": [[number] for number in range(60)]}


@on_sqlite
def test_noise_depends_on_the_seed_and_not_on_the_other_faults(api):
    def answers(seed, **faults):
        oracle = {"kind": "simulator", "objective": MODULAR, "noise": 0.1} | faults
        job = api.stopped(api.create(60, 1, seed=seed, oracle=oracle, algorithm={"name": "greedy"}))
        assert (job["noisy"], job["oracle"]["objective"]) == (True, {"name": "coverage"})
        return [task["value"] for task in api.entries(f"/jobs/{job['id']}/rounds/1/tasks")]

    calm = answers(0)
    assert 0.07 < statistics.stdev(calm) < 0.13
    assert calm == answers(0, drop_rate=0.3, double_rate=0.3, reorder=True, batch_size=25) != answers(1)


def test_a_delay_holds_the_answers_back_until_it_is_corrected(api):
    job_id = api.create(60, 1, oracle={"kind": "simulator", "objective": MODULAR, "delay_seconds": 3600})
    api.wait_for(job_id, lambda _: [d for d in api.entries(f"/jobs/{job_id}/deliveries") if d["status"] == "accepted"])
    assert api.job(job_id)["open_tasks"] == 60
    assert "cannot be changed" in problem_of(api.patch(f"/jobs/{job_id}", json={"oracle": {"noise": 1}}), 422)
    api.patch(f"/jobs/{job_id}", json={"oracle": {"delay_seconds": 0}})
    assert api.stopped(job_id)["result"]["value"] == 1

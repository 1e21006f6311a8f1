"""Release 0.1 fills a database with a million tasks. Upgrades of it are killed, then one finishes, and then the job."""

import time

from benchmarks.servers import FIRST_RELEASE, new_database, postgres_option, root_of_weights, server_on
from tests.harness.client import answers_to
from tests.store.upgrades import tasks_after, tasks_before, upgrade_until_killed

N, BATCH = 500_001, 10_000


def fill(url: str) -> tuple[str, list[dict[str, object]]]:
    """Leaves the second of greedy's two rounds with tasks answered, leased and free. Gives the answers held back."""
    score, held = root_of_weights(N), []
    with server_on(url, FIRST_RELEASE) as server:
        api, job_id = server.api, server.api.create(N, 2, algorithm={"name": "greedy"})
        for batch in range(95):
            api.wait_for(job_id, lambda job: job["open_tasks"])  # that release refuses leases while it stores a round
            answers = answers_to(api.lease(job_id, limit=BATCH, lease_seconds=86400)["tasks"], score)
            if batch >= 90:
                held += answers[::2]
                del answers[::2]
            api.answer(job_id, answers)
    return job_id, held


def main() -> None:
    with new_database(postgres_option(__doc__)) as url:
        job_id, held = fill(url)
        before = tasks_before(url, job_id)
        for statement in ("INSERT INTO answers", "DROP TABLE tasks"):
            upgrade_until_killed(url, after=statement)
            assert tasks_before(url, job_id) == before
            print(f"Killed after {statement}: all {len(before):,} tasks are as they were")
        started = time.perf_counter()
        with server_on(url) as server:
            print(f"Upgraded and serving after {time.perf_counter() - started:.1f} s")
            assert tasks_after(url, job_id) == before
            print(f"All {len(before):,} tasks are as they were")
            assert server.api.answer(job_id, held)["accepted"] == len(held)
            job = server.api.play(job_id, root_of_weights(N))
            assert (job["status"], job["tasks"]) == ("succeeded", len(before))
            print("The job has finished, with no task asked again")


if __name__ == "__main__":
    main()

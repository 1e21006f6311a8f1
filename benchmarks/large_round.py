"""How long another job's answers wait while a large round is opened, in this checkout and in release 0.1."""

import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import Any

from benchmarks.servers import FIRST_RELEASE, new_database, postgres_option, server_on
from tests.harness.client import Api, answers_to

GREEDY = {"name": "greedy"}
PAUSE_SECONDS = 0.01


def measure(postgres: str | None, n: int, release: str | None) -> str:
    with (
        new_database(postgres) as url,
        server_on(url, release) as server,
        closing(Api(server.url)) as other,
        ThreadPoolExecutor() as pool,
    ):
        api, small = server.api, other.create(10_000, 1, algorithm=GREEDY)
        answers, statuses = answers_to(other.next_tasks(small, limit=10_000), len), Counter[int]()

        def slowest_answer_during(work: Future[Any]) -> float:
            slowest = 0.0
            while not work.done():
                started = time.perf_counter()
                statuses[other.post(f"/jobs/{small}/answers", json={"answers": [answers.pop()]}).status_code] += 1
                slowest = max(slowest, time.perf_counter() - started)
                time.sleep(PAUSE_SECONDS)
            return 1000 * slowest

        def wait_for_round(job_id: str) -> None:
            """As a worker does, so that a 503 to the large job's own workers would count too."""
            while not (seen := api.job(job_id)["open_tasks"]):
                statuses[api.post(f"/jobs/{job_id}/leases", json={"limit": 1}).status_code] += 1
                time.sleep(10 * PAUSE_SECONDS)
            assert seen == n, "part of the round was seen"

        created = pool.submit(api.create, n, 2, algorithm=GREEDY)
        creating = slowest_answer_during(created)
        opening = slowest_answer_during(opened := pool.submit(wait_for_round, created.result()))
        opened.result()
        return f"{opening:,.0f} ms | {creating:,.0f} ms | {statuses.total() - statuses[200]} of {statuses.total():,}"


def main() -> None:
    postgres = postgres_option(__doc__)
    print("| Tasks | Release | Slowest answer while the round opens | While the job is created | Requests refused |")
    print("|--:|---|--:|--:|--:|")
    for n, release in ((100_000, FIRST_RELEASE), (100_000, None), (1_000_000, None)):
        print(f"| {n:,} | {'0.1' if release else 'this'} | {measure(postgres, n, release)} |", flush=True)


if __name__ == "__main__":
    main()

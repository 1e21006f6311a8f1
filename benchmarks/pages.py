"""Each page's queries and time for a job with a million tasks in one open round, beside those for a hundred.

In the queue's round the first and last tenths are answered, and all the others are leased. The HTTP oracle has refused
its deliveries, so all of them are open.
"""

import logging
import time
from contextlib import closing
from statistics import median

from benchmarks.servers import new_database, postgres_option
from tests.harness.client import answers_to
from tests.harness.endpoints import Endpoint, replying
from tests.harness.servers import ThreadServer
from tests.web.operator import Operator
from tests.web.queries import queries_for

SIZES = (100, 1_000_000)
REPEATS = 9
BATCH = 10_000
PAGES = {
    "Job list": "/",
    "Overview, queue": "/jobs/{queue}",
    "Overview, HTTP": "/jobs/{http}",
    "All rounds": "/jobs/{queue}/rounds",
    "One round": "/jobs/{queue}/rounds/1",
    "Tasks, last page": "/jobs/{queue}/tasks?after={last}",
    "Deliveries": "/jobs/{http}/deliveries",
    "Events": "/jobs/{http}/events",
    "Workers": "/jobs/{queue}/workers",
    "Sheet": "/jobs/{queue}/sheet",
    "Settings": "/jobs/{http}/settings",
}


def create_jobs(server: ThreadServer, oracle: Endpoint, n: int) -> dict[str, object]:
    """Greedy's first round asks each of the n items."""
    api, batch = server.api, min(BATCH, n // 10)
    queue = api.create(n, 2, algorithm={"name": "greedy"})
    api.wait_for(queue, lambda job: job["tasks"] == n)
    for start in range(0, n, batch):
        tasks = api.lease(queue, limit=batch, lease_seconds=86400)["tasks"]
        if not n // 10 <= start < n * 9 // 10:
            api.answer(queue, answers_to(tasks))
    http = api.create(n, 2, algorithm={"name": "greedy"}, oracle=oracle.oracle())
    api.stopped(http)
    return {"queue": queue, "http": http, "last": n - 50}


def milliseconds(operator: Operator, path: str) -> float:
    started = time.perf_counter()
    operator.get(path).raise_for_status()
    return 1000 * (time.perf_counter() - started)


def measure(postgres: str | None, n: int) -> dict[str, str]:
    with (
        new_database(postgres) as url,
        closing(Endpoint(replying(410))) as oracle,
        closing(ThreadServer(url).start()) as server,
        Operator(server.url) as operator,
    ):
        server.api.timeout = 600
        jobs, cells = create_jobs(server, oracle, n), {}
        operator.sign_in()
        for name, pattern in PAGES.items():
            path = pattern.format(**jobs)
            queries = queries_for(operator, path)
            cells[name] = f"{queries} | {median(milliseconds(operator, path) for _ in range(REPEATS)):.0f}"
        return cells


def main() -> None:
    postgres = postgres_option(__doc__)
    logging.disable(logging.WARNING)
    columns = [measure(postgres, n) for n in SIZES]
    print("| Page |", *(f"Queries, {n:,} tasks | ms |" for n in SIZES))
    print("|---|" + "--:|--:|" * len(SIZES))
    for name in PAGES:
        print(f"| {name} |", *(f"{cells[name]} |" for cells in columns))


if __name__ == "__main__":
    main()

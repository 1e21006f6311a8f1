"""What large and idle jobs cost the server: memory, storage, latency and processor time."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from statistics import median, quantiles
from threading import Event
from typing import Any

import psutil

from benchmarks.servers import new_server, postgres_option, root_of_weights
from tests.harness.client import Api, answers_to
from tests.harness.databases import directly
from tests.harness.servers import ProcessServer


def milliseconds(action: Callable[..., Any], *arguments: Any) -> float:
    started = time.perf_counter()
    action(*arguments)
    return 1000 * (time.perf_counter() - started)


def play_compactly(api: Api, job_id: str, n: int) -> None:
    """Scores as `root_of_weights` does, with one sum for each base."""
    score = root_of_weights(n)
    while (lease := api.lease(job_id, limit=5000, compact=True))["status"] == "running":
        totals, answers = [score(base) ** 2 for base in lease["bases"]], []
        for task in lease["tasks"]:
            if "prefix" in task:
                value = score(lease["bases"][task["base"]][: task["prefix"]])
            else:
                change = score([task["add"]]) ** 2 if "add" in task else -(score([task["remove"]]) ** 2)
                value = math.sqrt(totals[task["base"]] + change)
            answers.append({"task_id": task["id"], "value": value})
        if answers:
            api.answer(job_id, answers)
        else:
            time.sleep(0.05)


def database_bytes(server: ProcessServer) -> int:
    with directly(server.database_url) as connection:
        if connection.dialect.name == "sqlite":
            query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        else:
            query = "SELECT pg_database_size(current_database())"
        return int(connection.exec_driver_sql(query).scalar_one())


def large_job(postgres: str | None, n: int = 100_000, k: int = 1000) -> None:
    with new_server(postgres) as server, closing(Api(server.url)) as other, ThreadPoolExecutor() as pool:
        small, process = other.create(), psutil.Process(server.process.pid)
        quiet = median(milliseconds(other.job, small) for _ in range(100))
        empty, ended = database_bytes(server), Event()
        reads, writes, memory = [], [], []

        def bystander() -> None:
            while not ended.wait(0.05):
                reads.append(milliseconds(other.job, small))
                writes.append(milliseconds(other.lease, small))
                memory.append(process.memory_info().rss)

        watching = pool.submit(bystander)
        try:
            job_id = server.api.create(n, k)
            play_compactly(server.api, job_id, n)
        finally:
            ended.set()
        watching.result()
        job = other.job(job_id)
        print(f"n = {n:,}, k = {k:,}: {job['status']} in {job['rounds']} rounds and {job['tasks']:,} tasks")
        print(f"  server memory, at most: {max(memory) / 1e6:,.0f} MB")
        print(
            f"  database: {(database_bytes(server) - empty) / job['tasks']:.0f} bytes a task, items and state included"
        )
        for name, times in (("read", reads), ("lease", writes)):
            middle, tail = median(times), quantiles(times, n=100)[-1]
            print(f"  another job's {name}: median {middle:.0f} ms, 99% {tail:.0f} ms, slowest {max(times):.0f} ms")
        print(f"  a read with the server idle: {quiet:.0f} ms")


def one_answer(postgres: str | None) -> None:
    with new_server(postgres) as server:
        api, sizes = server.api, (1000, 1_000_000)
        job_ids = [api.create(n, 1, algorithm={"name": "greedy"}) for n in sizes]
        api.wait_for(job_ids[-1], lambda job: job["rounds"])
        answers = [answers_to(api.next_tasks(job_id, limit=200), len) for job_id in job_ids]
        # In turns, so that the machine's moods touch both alike.
        turns = [
            [milliseconds(api.answer, job_id, [answer]) for job_id, answer in zip(job_ids, pair, strict=True)]
            for pair in zip(*answers, strict=True)
        ]
        small, large = map(median, zip(*turns, strict=True))
        print(
            f"One answer: {small:.1f} ms among 1,000 tasks, {large:.1f} ms among 1,000,000: ratio {large / small:.2f}"
        )


def next_round(postgres: str | None, n: int = 1000, k: int = 50) -> None:
    with new_server(postgres) as server:
        api, gaps = server.api, []
        for seed in range(3):
            job_id = api.create(n, k, seed=seed)
            while (job := api.wait_for(job_id, lambda job: job["open_tasks"] or job["result"]))["open_tasks"]:
                api.answer(job_id, answers_to(api.next_tasks(job_id, limit=10_000), root_of_weights(n)))
                started = time.perf_counter()
                api.wait_for(job_id, lambda later, job=job: later["rounds"] > job["rounds"] or later["result"])
                gaps.append(1000 * (time.perf_counter() - started))
        print(f"Last answer to next round at n = {n:,}: median {median(gaps):.0f} ms, slowest {max(gaps):.0f} ms")


def waiting_jobs(postgres: str | None, count: int = 1000, seconds: float = 10) -> None:
    with new_server(postgres) as server:
        process = psutil.Process(server.process.pid)
        none = process.cpu_percent(seconds)
        # Half wait for workers, and half for an oracle that has accepted their tasks.
        slow = {"kind": "simulator", "objective": {"name": "coverage", "covers": [[1]] * 12}, "delay_seconds": 86400}
        job_ids = [server.api.create(**{"oracle": slow} if number % 2 else {}) for number in range(count)]
        server.api.wait_for(job_ids[-1], lambda job: job["rounds"])
        time.sleep(2)
        print(f"{count:,} waiting jobs: {process.cpu_percent(seconds):.1f}% of a core; with none, {none:.1f}%")


if __name__ == "__main__":
    url = postgres_option(__doc__)
    for benchmark in (large_job, one_answer, next_round, waiting_jobs):
        benchmark(url)

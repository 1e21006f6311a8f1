"""Durable tasks a second, beside bare SQLite, DBOS steps and Optuna trials.

DBOS and Optuna commit every step by itself, in their own process. Roundwise is reached over HTTP, and commits a batch,
or the single answers that arrive together, at once.
"""

import http.client
import json
import os
import sqlite3
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from statistics import median

import optuna
from dbos import DBOS

from benchmarks.servers import new_database, new_server, postgres_option, root_of_weights
from tests.harness.client import TOKEN, answers_to

BATCH, CLIENTS = 1000, 32


def bare_sqlite(tasks: int = 100_000) -> float:
    """The same three writes for each task, with nothing around them."""
    with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(f"{folder}/bare.db")) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("PRAGMA synchronous=FULL")
        database.execute("CREATE TABLE tasks (number INTEGER PRIMARY KEY, key BLOB UNIQUE, worker TEXT, value REAL)")
        rows = [(number, os.urandom(16)) for number in range(tasks)]
        started = time.perf_counter()
        database.executemany("INSERT INTO tasks (number, key) VALUES (?, ?)", rows)
        database.commit()
        for column, value in (("worker", "w"), ("value", 0.5)):
            for start in range(0, tasks, BATCH):
                batch = [(value, number) for number in range(start, start + BATCH)]
                database.executemany(f"UPDATE tasks SET {column} = ? WHERE number = ?", batch)
                database.commit()
        return tasks / (time.perf_counter() - started)


def in_batches(postgres: str | None, n: int) -> float:
    """A whole job, from its creation to its result, less the processor time of this client."""
    score = root_of_weights(n)
    with new_server(postgres) as server:
        started, own = time.perf_counter(), time.process_time()
        job_id = server.api.create(n, 20, budget={"max_rounds": 6, "max_tasks": 3 * n})
        while (lease := server.api.lease(job_id, limit=BATCH))["status"] == "running":
            if lease["tasks"]:
                server.api.answer(job_id, answers_to(lease["tasks"], score))
            else:
                time.sleep(0.01)
        seconds = time.perf_counter() - started - (time.process_time() - own)
        return server.api.job(job_id)["tasks"] / seconds


def one_answer_a_request(postgres: str | None, n: int = 6400) -> float:
    """Leased in one batch, and answered one by one."""
    with new_server(postgres) as server:
        started = time.perf_counter()
        job_id = server.api.create(n, 1)
        answers = answers_to(server.api.next_tasks(job_id, limit=n), root_of_weights(n))

        def client(number: int) -> None:
            with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as connection:
                for answer in answers[number::CLIENTS]:
                    body = json.dumps({"worker": f"w{number}", "answers": [answer]}).encode()
                    connection.request(
                        "POST", f"/api/v1/jobs/{job_id}/answers", body, {"Authorization": f"Bearer {TOKEN}"}
                    )
                    assert json.load(connection.getresponse())["accepted"] == 1

        with ThreadPoolExecutor(CLIENTS) as pool:
            list(pool.map(client, range(CLIENTS)))
        return len(answers) / (time.perf_counter() - started)


def dbos_steps(postgres: str | None, steps: int = 2000) -> float:
    with new_database(postgres) as url:
        DBOS(config={"name": "benchmark", "system_database_url": url, "log_level": "ERROR"})

        @DBOS.step()
        def step(number: int) -> float:
            return number / 2

        @DBOS.workflow()
        def workflow() -> float:
            return sum(map(step, range(steps)))

        DBOS.launch()
        started = time.perf_counter()
        workflow()
        seconds = time.perf_counter() - started
        DBOS.destroy()
        return steps / seconds


def optuna_trials(postgres: str | None, trials: int = 200) -> float:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with new_database(postgres) as url:
        study = optuna.create_study(storage=url, sampler=optuna.samplers.RandomSampler(0))
        started = time.perf_counter()
        for _ in range(trials):
            trial = study.ask()
            study.tell(trial, trial.suggest_float("x", 0, 1))
        return trials / (time.perf_counter() - started)


def main() -> None:
    postgres = postgres_option(__doc__)
    rates = {
        "bare SQLite": median(bare_sqlite() for _ in range(3)),
        "Roundwise, batches, n = 10,000": in_batches(postgres, 10_000),
        "Roundwise, batches, n = 100,000": in_batches(postgres, 100_000),
        f"Roundwise, one answer a request, {CLIENTS} clients": one_answer_a_request(postgres),
        "DBOS steps": dbos_steps(postgres),
        "Optuna ask and tell": optuna_trials(postgres),
    }
    print("| | A second | Of bare SQLite | Times DBOS |\n|---|--:|--:|--:|")
    for name, rate in rates.items():
        print(f"| {name} | {rate:,.0f} | {rate / rates['bare SQLite']:.4f} | {rate / rates['DBOS steps']:.2f} |")


if __name__ == "__main__":
    main()

import asyncio
import logging
import math
import os
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import roundwise

NUMBERS, BEST = range(8), [6, 7]
STORED = {"database": "jobs.db", "name": "numbers"}


def chosen(score, **keywords):
    return sorted(roundwise.select(NUMBERS, score, k=2, **keywords).items)


def test_by_default_it_scores_in_the_calling_thread_and_leaves_no_trace(tmp_path, capsys, caplog):
    caplog.set_level(logging.INFO, "httpx")
    asked, threads = [], set()

    def score(items):
        asked.append(frozenset(items))
        threads.add(threading.current_thread())
        return np.array([sum(items)])

    result = roundwise.select(np.arange(8), score, k=2)
    assert (sorted(result.items), result.value) == (BEST, 13)
    assert threads == {threading.current_thread()}
    assert len(asked) == len(set(asked)) == result.tasks
    assert (list(tmp_path.iterdir()), capsys.readouterr(), caplog.records) == ([], ("", ""), [])

    answers = result.answers()
    assert set(answers["items"].map(frozenset)) == set(asked)
    assert answers["value"].tolist() == answers["items"].map(sum).tolist()
    assert repr(result).startswith(f"Result(items={result.items}, value=13.0, rounds={result.rounds}, tasks=")
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_data_frames_rows_come_back_as_its_labels_and_stay_text_in_a_notebook():
    labels = pd.MultiIndex.from_product([["<b>", "c"], [1, 2, 3]])
    frame = pd.DataFrame({"worth": [1, 9, 2, 3, 8, 4]}, labels)
    result = roundwise.select(frame, lambda rows: frame.loc[rows, "worth"].sum(), k=3, include=[("c", 1)])
    assert sorted(result.items) == [("<b>", 2), ("c", 1), ("c", 2)]
    page = result._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "<circle" in page


def test_threads_score_at_the_same_time():
    together = threading.Barrier(3, timeout=30)
    met = []

    def score(items):
        if not met:
            met.append(together.wait())
        return sum(items)

    assert chosen(score, n_jobs=3) == BEST
    assert len(met) == 3


def test_an_async_function_runs_as_often_at_once_as_asked_even_inside_a_running_loop():
    running, counts = set(), []

    async def score(items):
        running.add(key := tuple(items))
        counts.append(len(running))
        await asyncio.sleep(0.05)
        running.remove(key)
        return sum(items)

    async def cell():
        return chosen(score, n_jobs=3)

    assert asyncio.run(cell()) == BEST
    assert max(counts) == 3


def test_a_process_pool():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert chosen(sum, executor=pool) == BEST


def test_futures_need_only_a_result_and_an_async_function_can_go_to_an_executor():
    async def score(items):
        return sum(items)

    with ThreadPoolExecutor(2) as pool:
        bare = SimpleNamespace(submit=lambda *call: SimpleNamespace(result=pool.submit(*call).result))
        assert chosen(score, executor=bare) == BEST


def test_an_executor_that_takes_no_work_is_no_fault_of_the_sets():
    (pool := ThreadPoolExecutor()).shutdown()
    with pytest.raises(RuntimeError, match="shutdown"):
        chosen(sum, executor=pool, on_error="skip")


def test_dask_evaluates_each_repeat_of_a_noisy_set():
    from distributed import Client

    algorithm = {"name": "greedy", "answers_per_set": 3}
    on_loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, threads_per_worker=3, **on_loopback) as cluster:
        result = roundwise.select(
            range(3), lambda _: int.from_bytes(os.urandom(6)), k=1, noisy=True, algorithm=algorithm, executor=cluster
        )
    assert result.answers()["value"].nunique() == result.tasks >= 9


@pytest.mark.parametrize(("fault", "on_error"), [(lambda: math.nan, "stop"), (lambda: 1 / 0, "skip")])
def test_a_set_fails_alone(fault, on_error):
    result = roundwise.select(NUMBERS, lambda items: fault() if 7 in items else sum(items), k=2, on_error=on_error)
    assert sorted(result.items) == [5, 6]
    assert result.failed_tasks == result.answers()["failed"].notna().sum() > 0


def test_a_function_that_never_gives_a_score_stops_the_job():
    with pytest.raises(roundwise.JobStopped, match="NaN"):
        roundwise.select(range(40), lambda items: math.nan, k=2)


@pytest.mark.parametrize(
    ("error", "n_jobs"), [(KeyError("mine"), 1), (StopIteration(), 2), (SystemExit(3), 2), (KeyboardInterrupt(), 1)]
)
def test_the_functions_own_error_reaches_the_caller(error, n_jobs):
    def score(items):
        raise error

    with pytest.raises(type(error)) as raised:
        chosen(score, n_jobs=n_jobs)
    assert raised.value is error
    assert not isinstance(error, Exception) or "Could not score [" in error.__notes__[0]


@pytest.mark.parametrize(
    ("score", "keywords", "said"),
    [
        (lambda items: None, {}, "returned None"),
        (sum, {"scale": (0, 1)}, "outside the scale"),
        (sum, {"max_round": 3}, "max_round is not a known field"),
        (sum, {"database": "jobs.db"}, "needs a name"),
        (sum, {"database": "mysql://x", "name": "a"}, "database URL must be"),
        (sum, {"n_jobs": 0}, "n_jobs is 0"),
        (sum, {"on_error": "ignore"}, "on_error is 'ignore'"),
        (2, {}, "score is 2"),
    ],
)
def test_mistakes_are_named(score, keywords, said):
    with pytest.raises(roundwise.Invalid, match=said):
        chosen(score, **keywords)


@pytest.mark.parametrize("stop", [lambda: signal.raise_signal(signal.SIGINT), lambda: 1 / 0], ids=["ctrl-c", "error"])
def test_the_same_call_resumes_and_repeats_nothing(stop, capsys):
    asked = []

    def stopping(items):
        if len(asked) == 5:
            stop()
        return going(items)

    def going(items):
        asked.append(frozenset(items))
        return sum(items)

    with suppress(KeyboardInterrupt, ZeroDivisionError):
        chosen(stopping, **STORED)
    assert len(asked) == 5
    result = roundwise.select(NUMBERS, going, k=2, **STORED)
    assert len(asked) == len(set(asked)) == result.tasks
    assert "5 stored answers" in capsys.readouterr().err


def test_a_name_stands_for_one_job_until_it_is_made_fresh(capsys):
    def reverse(items):
        return sum(8 - item for item in items)

    assert chosen(sum, **STORED) == chosen(reverse, **STORED) == BEST
    assert "fresh=True" in capsys.readouterr().err
    with pytest.raises(roundwise.Conflict, match="other items or options"):
        chosen(sum, seed=1, **STORED)
    assert chosen(reverse, fresh=True, **STORED) == [0, 1]
    assert sorted(roundwise.load_job(**STORED).result.items) == [0, 1]


def test_the_function_may_itself_select():
    inner = []

    def score(items):
        inner[:] = inner or chosen(sum, database="jobs.db", name="inner")
        return sum(items)

    assert chosen(score, **STORED) == inner == BEST

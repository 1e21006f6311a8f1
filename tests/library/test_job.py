import math
from pathlib import Path

import pytest

import roundwise
from tests.harness.client import TOKEN, body_of, item_ids, score


def play(job, f=sum):
    """Gives the sets of each round."""
    rounds = []
    while tasks := job.ask():
        rounds.append([task.items for task in tasks])
        job.tell({task.id: f(task.items) for task in tasks})
    return rounds


@pytest.fixture(params=["here", "on a server"])
def create_job(request):
    if request.param == "here":
        yield roundwise.create_job
    else:
        with roundwise.Client(request.getfixturevalue("server").url, token=TOKEN) as client:
            yield client.create_job


def test_asking_and_telling(create_job):
    job = create_job(range(6), k=2, scale=(0, 20), algorithm="greedy")
    first, second, third, *rest = job.ask()
    assert (job.ask(), job.result, job.status) == ([first, second, third, *rest], None, "running")
    assert job.answers().empty

    job.tell(first.id, sum(first.items))
    job.tell(first, sum(first.items))
    with pytest.raises(roundwise.Conflict, match="different answer"):
        job.tell(first.id, 19)
    for bad, said in [(21, "outside the scale"), ("3", "not a number"), (math.inf, "finite"), (None, "not a number")]:
        with pytest.raises(roundwise.Invalid, match=said):
            job.tell(second.id, bad)
    with pytest.raises(roundwise.Invalid, match="no task"):
        job.tell({"nonsense": 1, second.id: math.nan})
    job.tell(third.id, failed="it burnt")
    assert job.ask() == rest

    job.pause()
    with pytest.raises(roundwise.JobStopped, match="paused"):
        job.ask()
    job.resume()
    play(job)
    assert (sorted(job.result.items), job.result.failed_tasks) == ([4, 5], 2)
    assert job.info()["best"]["items"] == job.result.items
    assert "succeeded" in repr(job)


def test_a_cancelled_job_has_no_tasks_and_says_why_it_has_no_result(create_job):
    job = create_job(range(6), k=2)
    job.cancel()
    assert job.ask() == []
    with pytest.raises(roundwise.JobStopped, match="cancelled"):
        _ = job.result


def test_a_job_with_an_oracle_of_its_own_is_waited_for(create_job):
    objective = {"name": "facility-location", "points": [[0], [1], [2], [10], [11], [12]]}
    job = create_job(range(6), k=2, oracle={"kind": "simulator", "objective": objective})
    assert sorted(job.wait().items) == [1, 4]


def test_the_result_is_there_after_the_last_answer():
    job = roundwise.create_job(range(4), k=1, algorithm="greedy")
    job.tell({task.id: sum(task.items) for task in job.ask()})
    assert job.result.items == [3]


def test_a_server_opens_a_stored_job_and_would_have_asked_the_same(sqlite_url, start_server):
    job = roundwise.create_job(item_ids(12), k=3, seed=5, database=sqlite_url)
    rounds = play(job, score)
    result = job.result
    server = start_server()  # the job was never closed
    assert server.api.job(job.id)["result"]["items"] == result.items
    with pytest.raises(roundwise.Unavailable, match="Another Roundwise process"):
        job.ask()
    with roundwise.Client(server.url, token=TOKEN) as client:
        assert play(client.create_job(item_ids(12), k=3, seed=5), score) == rounds


def test_a_job_in_postgres_can_be_watched_as_it_runs(postgres_url):
    from tests.harness.servers import ThreadServer

    server = ThreadServer(postgres_url).start()
    try:
        job = roundwise.create_job(range(6), k=2, database=postgres_url, name="shared")
        seen = []
        result = job.run(lambda items: seen.append(server.api.job(job.id)["status"]) or sum(items))
        job.close()
    finally:
        server.close()
    assert (set(seen), sorted(result.items)) == ({"running"}, [4, 5])


def test_loading_finds_the_exact_name_and_gives_integers_back(monkeypatch, tmp_path):
    plates = roundwise.create_job(range(-2, 4), k=2, database="lab.db", name="plates")
    words = roundwise.create_job(["1", "2", "3"], k=2, database="lab.db", name="plates 2")
    assert roundwise.create_job(range(-2, 4), k=2, database="lab.db", name="plates").id == plates.id
    monkeypatch.chdir("/")
    plates.close()
    assert roundwise.load_job(database=tmp_path / "lab.db", name="plates").ask() == plates.ask()
    assert roundwise.load_job(words.id, database=tmp_path / "lab.db").ask() == words.ask()
    with pytest.raises(roundwise.NotFound, match='named "plate"'):
        roundwise.load_job(database=tmp_path / "lab.db", name="plate")
    with pytest.raises(roundwise.NotFound, match="no database"):
        roundwise.load_job(database=tmp_path / "typo.db", name="plates")
    assert not (tmp_path / "typo.db").exists()


def test_a_file_that_was_just_deleted_is_made_anew():
    old = roundwise.create_job(range(4), k=1, database="lab.db", name="plates")
    for file in Path().glob("lab.db*"):
        file.unlink()
    assert roundwise.create_job(range(4), k=1, database="lab.db", name="plates").id != old.id
    assert Path("lab.db").exists()


def test_a_job_in_memory_outlives_its_engine():
    with roundwise.create_job(range(4), k=1) as job:
        tasks = job.ask()
    assert job.ask() == tasks


def test_jobs_in_memory_are_apart_whatever_their_names_and_go_with_their_objects():
    kept, dropped = (roundwise.create_job(range(4), k=1, name="twin") for _ in range(2))
    dropped_id = dropped.id
    assert dropped_id != kept.id
    kept.run(sum)
    del dropped
    assert roundwise.create_job(range(4), k=1, reuse=kept.id).run(sum).tasks == 0
    with pytest.raises(roundwise.Invalid, match="not a job's id"):
        roundwise.create_job(range(4), k=1, reuse=dropped_id)


def test_a_client_names_its_troubles_and_waits_only_for_a_server_that_it_has_met(server, monkeypatch):
    with pytest.raises(roundwise.Unauthorized):
        roundwise.Client(server.url, token="wrong").create_job(["a", "b"], k=1)
    client = roundwise.Client(server.url, token=TOKEN)
    with pytest.raises(roundwise.NotFound):
        client.load_job("nosuchjob")
    assert client.plan(range(9), k=2, max_tasks=20)["tasks"] <= 20
    assert body_of(server.api.get("/jobs"))["entries"] == []
    job = client.create_job(range(4), k=1, name="mine")

    server.stop()
    with pytest.raises(roundwise.Unavailable):
        roundwise.Client(server.url, token=TOKEN).load_job(job.id)
    restarts = [server.start]
    monkeypatch.setattr("roundwise.library.backends.tell_user", lambda _: restarts and restarts.pop()())
    client.close()
    assert client.load_job(name="mine").run(sum).items == [3]
    assert not restarts
    client.close()

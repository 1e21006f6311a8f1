"""`roundwise serve` as an operator meets it."""

import json
import signal
import sqlite3
import stat
import subprocess
import threading
from contextlib import closing

from tests.harness.client import answers_to, eventually
from tests.harness.databases import on_both, on_sqlite
from tests.harness.endpoints import answer_at_once
from tests.harness.servers import ROUNDWISE, ThreadServer

pytestmark = on_both


def test_a_kill_in_mid_round_changes_nothing(new_process, endpoint):
    server = new_process().start()
    spec = {"n": 24, "k": 6, "algorithm": {"name": "amortized-filtering"}, "oracle": endpoint.oracle(batch_size=60)}
    undisturbed = server.api.stopped(server.api.create(**spec))
    killed = threading.Event()

    def die_with_the_answers_on_their_way(request):
        if request.json["round"] == 2 and not request.json["tasks"][0]["id"].endswith("-25") and not killed.is_set():
            server.kill()
            killed.set()
        return answer_at_once(request)

    endpoint.respond = die_with_the_answers_on_their_way
    job_id = server.api.create(**spec)
    eventually(killed.is_set)
    job = server.start().api.stopped(job_id)
    figures = ("status", "rounds", "tasks", "result")
    assert [job[name] for name in figures] == [undisturbed[name] for name in figures]


@on_sqlite
def test_sigterm_waits_for_the_answers_in_flight(new_process, endpoint, database_url):
    server = new_process(log_format="json", admin_token="").launch()
    token = eventually(lambda: server.is_ready() and (server.folder / "roundwise.token").read_text().strip())
    server.api.headers["authorization"] = f"Bearer {token}"

    def stop_the_server_first(request):
        server.process.send_signal(signal.SIGTERM)
        eventually(lambda: server.process.poll() is not None or not server.is_ready())
        return answer_at_once(request)

    endpoint.respond = stop_the_server_first
    job_id = server.api.create(k=1, oracle=endpoint.oracle())
    assert server.process.wait() == 0
    with closing(sqlite3.connect(server.folder / "roundwise.db")) as database:
        assert database.execute("SELECT count(*) FROM answers").fetchall() == [(12,)]
        assert database.execute("SELECT count(claim) FROM duties").fetchall() == [(0,)]

    greeting, _, record = server.log.read_text().splitlines()
    assert greeting == f"Sign in at {server.url}/sign-in?token={token}"
    assert json.loads(record).items() >= {"action": "round.opened", "job": job_id, "round": 1}.items()
    for name in ("roundwise.token", "roundwise.db"):
        assert stat.S_IMODE((server.folder / name).stat().st_mode) == 0o600


@on_sqlite
def test_a_second_server_on_one_sqlite_file_is_refused(server, new_process):
    second = new_process().launch()
    assert second.process.wait() == 1
    assert second.log.read_text().startswith("Error: Another Roundwise process is using")


@on_sqlite
def test_a_backup_of_a_live_file_carries_on_where_it_was_taken(server, tmp_path, monkeypatch):
    job_id = server.api.create(algorithm={"name": "greedy"})
    tasks = server.api.next_tasks(job_id, limit=5)
    server.api.answer(job_id, answers_to(tasks))
    monkeypatch.setenv("ROUNDWISE_DATABASE_URL", server.database_url)
    subprocess.run([ROUNDWISE, "backup", tmp_path / "copy.db"], check=True)
    with closing(ThreadServer(f"sqlite:///{tmp_path}/copy.db")) as restored:
        assert restored.start().api.job(job_id)["open_tasks"] == 7
        assert restored.api.play(job_id)["result"] == server.api.play(job_id)["result"]

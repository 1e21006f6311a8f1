"""PostgreSQL as hosts run it: behind a pooler, read-only after a failover, in old encodings."""

import socket
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import make_url, text

from roundwise.store.database.postgres import postgres_engine
from roundwise.store.database.urls import driver_url
from tests.harness.client import answers_to, eventually, problem_of
from tests.harness.databases import POSTGRES_URL, directly, new_database, on_both, pgbouncer
from tests.harness.servers import ThreadServer

pytestmark = on_both

GREEDY = {"name": "greedy"}
SETTINGS = text(
    "SELECT current_setting('lock_timeout'), current_setting('idle_in_transaction_session_timeout'), "
    "current_setting('enable_hashjoin'), current_schema()"
)


@contextmanager
def serving(url):
    with closing(ThreadServer(url if isinstance(url, str) else url.render_as_string(hide_password=False))) as server:
        yield server.start()


def our_settings(server):
    async def read():
        async with server.engine.database.write() as connection:
            return (await connection.execute(SETTINGS)).one()

    return server.run(read())


def schema_of(url):
    return make_url(url).query["options"].partition("=")[2]


def test_behind_pgbouncer_our_settings_hold_and_reach_no_other_client(postgres_url, tmp_path):
    schema = schema_of(postgres_url)
    with pgbouncer(tmp_path) as pooled, serving(pooled.set(query={"pgbouncer": "true", "schema": schema})) as server:
        assert server.api.play(server.api.create(algorithm=GREEDY))["tasks"] == 33
        with directly(pooled) as another:
            assert another.execute(SETTINGS).one() == ("0", "0", "on", "public")
            connection = another.scalar(text("SELECT pg_backend_pid()"))
        with directly(POSTGRES_URL) as admin:
            admin.execute(text(f"SELECT pg_terminate_backend({connection}, 10000)"))
        eventually(lambda: server.api.get(f"{server.url}/readyz").is_success)
        assert our_settings(server) == ("10s", "2min", "off", schema)


def test_the_operators_own_time_outs_stand(postgres_url):
    with serving(postgres_url + "%20-clock_timeout%3D77s") as server:
        assert our_settings(server)[:2] == ("77s", "2min")
    assert postgres_engine(driver_url(POSTGRES_URL + "?connect_timeout=30")).url.query["connect_timeout"] == "30"


def test_of_several_hosts_one_that_is_down_is_passed_over(postgres_url):
    url = make_url(postgres_url)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with serving(postgres_url.replace(url.host, f"127.0.0.1:{deaf.getsockname()[1]},{url.host}", 1)) as server:
            assert server.api.create()


def test_a_read_only_database_gives_503_until_it_can_be_written_again(postgres):
    with new_database(postgres) as url, serving(url) as server:
        api, job_id = server.api, server.api.create(algorithm=GREEDY)
        answers = answers_to(api.next_tasks(job_id))
        postgres.execute(f"ALTER DATABASE {url.database} SET default_transaction_read_only = on")
        postgres.execute(
            "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = %s", [url.database]
        )
        eventually(lambda: "read-only" in problem_of(api.get(f"{server.url}/readyz"), 503))
        assert "read-only" in problem_of(api.post(f"/jobs/{job_id}/answers", json={"answers": answers}), 503)
        assert api.get(f"{server.url}/healthz").is_success
        assert api.job(job_id)["open_tasks"] == 12

        # This changes only new connections, as a failover does.
        postgres.execute(f"ALTER DATABASE {url.database} RESET default_transaction_read_only")
        eventually(lambda: api.post(f"/jobs/{job_id}/answers", json={"answers": answers}).is_success)
        assert api.wait_for(job_id, lambda job: job["rounds"] == 2)["tasks"] == 12 + 11


@pytest.mark.parametrize(("encoding", "status"), [("SQL_ASCII", 201), ("LATIN1", 422)])
def test_a_database_in_an_old_encoding_keeps_text_whole_or_says_why_not(postgres, encoding, status):
    with new_database(postgres, f"ENCODING {encoding} LOCALE 'C' TEMPLATE template0") as url, serving(url) as server:
        api = server.api
        job = api.play(api.create(items=["crème", "thé!!!"], k=1, name="été"), lambda items: len(items[0]), "zoë")
        assert (job["name"], job["result"]["items"]) == ("été", ["thé!!!"])
        reply = api.post("/jobs", json={"items": ["寿司", "b"], "k": 1, "oracle": {"kind": "queue"}})
        assert reply.status_code == status
        assert reply.is_success or "UTF8" in problem_of(reply, 422)

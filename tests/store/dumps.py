"""Databases as releases left them, in JSON, so that one file serves SQLite and PostgreSQL.

`python -m tests.store.dumps` adds this release's to releases/, named after its version. Do that last before a
release. The files of earlier ones stand for users' data, and are never made again.
"""

import base64
import json
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import LargeBinary, MetaData, insert, select, text

from roundwise import __version__
from roundwise.store.database.migration import upgrade
from tests.harness.client import body_of
from tests.harness.databases import directly
from tests.harness.job_kinds import KINDS, reach_second_round
from tests.harness.servers import ThreadServer

RELEASES = Path(__file__).with_name("releases")


def half_finished_jobs(api):
    """Each is in its second round, with tasks answered, leased and free. Gives each job's kind, tasks and token."""
    expected = {}
    for name, kind in KINDS.items():
        job = body_of(api.post("/jobs", json=kind.spec(n=14, k=6, rounds=8)))
        reach_second_round(api, job_id := job["id"], kind)
        api.answer(job_id, kind.answers_to(api.next_tasks(job_id, limit=2, lease_seconds=0.1)[:1]))
        tasks = api.entries(f"/jobs/{job_id}/tasks")
        expected[job_id] = {"kind": name, "token": job["worker_token"], "tasks": tasks}
    return expected


def _tables(connection):
    metadata = MetaData()
    metadata.reflect(connection)
    return metadata.sorted_tables


def _recoded(table, row, code):
    return {name: code(value) if isinstance(table.c[name].type, LargeBinary) else value for name, value in row.items()}


def dump(url):
    with directly(url) as connection:
        return {
            table.name: [
                _recoded(table, row, lambda value: base64.b64encode(value).decode())
                for row in connection.execute(select(table)).mappings()
            ]
            for table in _tables(connection)
        }


def restore(url, rows):
    """With the schema of the release that made the dump."""
    with directly(url) as connection:
        upgrade(connection, rows["alembic_version"][0]["version_num"])
        for table in _tables(connection):
            if table.name != "alembic_version" and rows[table.name]:
                connection.execute(insert(table), [_recoded(table, row, base64.b64decode) for row in rows[table.name]])
        if connection.dialect.name == "postgresql":
            connection.execute(text("SELECT setval('jobs_key_seq', max(key)) FROM jobs"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with closing(ThreadServer(f"sqlite:///{folder}/release.db")) as server:
            jobs = half_finished_jobs(server.start().api)
        release = {"jobs": jobs, "rows": dump(server.database_url)}
    lines = json.dumps(release, separators=(",", ":")).replace('},{"', '},\n{"')
    with (RELEASES / f"{__version__}.json").open("x") as file:
        file.write(lines + "\n")

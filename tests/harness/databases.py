"""PostgreSQL for tests: a schema or a database in the developer's own, a pooler, or a cluster that may be restarted."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine, make_url

from tests.harness.client import eventually
from tests.harness.needs import missing
from tests.harness.servers import free_port

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")

on_both = pytest.mark.databases("sqlite", "postgres")
"""For a test or a module whose subject includes what is stored. All others run on SQLite."""
on_sqlite = pytest.mark.databases("sqlite")


def connected():
    import psycopg

    try:
        return psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        missing("No PostgreSQL answers at TEST_POSTGRES_URL")


@contextmanager
def empty_schema(postgres):
    schema = f"roundwise_test_{uuid.uuid4().hex}"
    postgres.execute(f"CREATE SCHEMA {schema}")
    yield make_url(POSTGRES_URL).update_query_dict({"options": f"-csearch_path={schema}"}).render_as_string(False)
    postgres.execute(f"DROP SCHEMA {schema} CASCADE")


def directly(database_url):
    """A transaction behind the server's back."""
    url = make_url(database_url)
    if url.drivername == "postgresql":  # before SQLAlchemy 2.1, that means psycopg2
        url = url.set(drivername="postgresql+psycopg")
    return create_engine(url, poolclass=NullPool).begin()


def rows_in(database_url, table):
    with directly(database_url) as connection:
        return connection.exec_driver_sql(f"SELECT * FROM {table}").all()


class Cluster:
    def __init__(self):
        debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
        self._pg_ctl = shutil.which("pg_ctl", path=os.pathsep.join([*debian, os.environ["PATH"]]))
        if not self._pg_ctl:
            missing("PostgreSQL's pg_ctl is not installed")
        # PostgreSQL does not run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        self._folder, self._port = tempfile.mkdtemp(), free_port()
        if self._user:
            shutil.chown(self._folder, self._user)
        self.url = f"postgresql://postgres@127.0.0.1:{self._port}/postgres"
        self._control("init", "--options", "--username=postgres --auth=trust --encoding=UTF8 --no-sync")
        self.start()

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k {self._folder}"
        self._control("start", "--log", f"{self._folder}/log", "--options", options)

    def crash(self):
        """Without a checkpoint, so that the next start has to recover."""
        self._control("stop", "--mode", "immediate")

    def close(self):
        if Path(self._folder, "data/postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def _control(self, *arguments):
        command = [self._pg_ctl, *arguments, "--silent", "--pgdata", f"{self._folder}/data"]
        subprocess.run(command, check=True, user=self._user, cwd=self._folder)


@contextmanager
def new_database(postgres, options=""):
    name = f"roundwise_test_{uuid.uuid4().hex}"
    postgres.execute(f"CREATE DATABASE {name} {options}")
    yield make_url(POSTGRES_URL).set(database=name)
    postgres.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def pgbouncer(folder):
    """Gives the URL of a pooler in transaction mode, whose clients all take turns on one connection."""
    if not (program := shutil.which("pgbouncer", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))):
        missing("PgBouncer is not installed")
    url, port = make_url(POSTGRES_URL), free_port()
    server = {"host": url.host, "port": url.port, "user": url.username, "password": url.password}
    settings = {"listen_addr": "127.0.0.1", "listen_port": port, "unix_socket_dir": "", "auth_type": "any"}
    settings |= {"pool_mode": "transaction", "default_pool_size": 1}
    lines = ["[databases]", "* = " + " ".join(f"{name}={value}" for name, value in server.items() if value)]
    lines += ["[pgbouncer]", *(f"{name} = {value}" for name, value in settings.items())]
    (folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
    # It reads its settings before it gives up root, which it insists on.
    command = [program, "--quiet", *(["--user", "nobody"] if os.geteuid() == 0 else []), folder / "pgbouncer.ini"]
    with subprocess.Popen(command) as process:
        try:
            eventually(lambda: _is_listening(port))
            yield url.set(host="127.0.0.1", port=port)
        finally:
            process.kill()


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0

"""A real server on a new database, for the benchmarks of the service."""

import argparse
import math
import random
import shutil
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import NullPool, create_engine, make_url

from tests.harness import client
from tests.harness.servers import ProcessServer

FIRST_RELEASE = "99eed8b"
client.PATIENCE_SECONDS = 900  # a test's minute is too short for a million tasks


def postgres_option(description: str | None) -> str | None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--postgres", metavar="URL", help="a server to create databases in, instead of using SQLite")
    url: str | None = parser.parse_args().postgres
    return url


@contextmanager
def new_database(postgres: str | None) -> Iterator[str]:
    if not postgres:
        with tempfile.TemporaryDirectory() as folder:
            yield f"sqlite:///{folder}/benchmark.db"
        return
    name = f"benchmark_{uuid.uuid4().hex}"
    with create_engine(postgres, isolation_level="AUTOCOMMIT", poolclass=NullPool).connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        try:
            yield make_url(postgres).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def server_on(url: str, release: str | None = None) -> Iterator[ProcessServer]:
    """`release` is a commit of this repository, to be run in place of the checkout."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(ProcessServer(url, Path(folder), claim_seconds=6)) as server,
    ):
        if release:
            subprocess.run(["git", "archive", "--output", f"{folder}/release.tar", release], check=True)
            shutil.unpack_archive(f"{folder}/release.tar", folder)
            server.program = (sys.executable, "-c", "from app.cli.main import main; main()")
        server.api.timeout = client.PATIENCE_SECONDS
        yield server.start()


@contextmanager
def new_server(postgres: str | None) -> Iterator[ProcessServer]:
    with new_database(postgres) as url, server_on(url) as server:
        yield server


def root_of_weights(n: int) -> Callable[[list[str]], float]:
    """A score with diminishing returns that costs the client next to nothing."""
    rng = random.Random(0)
    weights = {f"i{number}": rng.randrange(1, 1000) for number in range(n)}
    return lambda items: math.sqrt(sum(map(weights.__getitem__, items)))

"""What `roundwise run` keeps between runs, in a folder under the working directory."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from roundwise.cli.output.terminal import say
from roundwise.exit_codes import Exit, Stop
from roundwise.server.secret_files import kept

FOLDER = Path(".roundwise")


def database_url(fingerprint: str) -> str:
    """A SQLite file takes one process at a time. With a file each, runs keep clear of each other and of a server."""
    with _folder("--database"):
        return f"sqlite:///{database_file(fingerprint).as_posix()}"


def database_file(fingerprint: str) -> Path:
    return FOLDER / f"{fingerprint}.db"


def first_version_seen(fingerprint: str, version: str) -> str:
    """Of the scoring code, for a job whose fingerprint does not cover all of it."""
    with suppress(Stop), _folder("--fresh"):
        return kept(FOLDER / f"{fingerprint}.version", version)
    return version


def kept_secret() -> str:
    from oracle_adapters.signing import new_secret

    path = FOLDER / "secret"
    with _folder("--secret"):
        secret = kept(path, new_secret())
    say(f"Messages to the oracle are signed with the secret in {path}.", style="dim")
    return secret


@contextmanager
def _folder(alternative: str) -> Iterator[None]:
    try:
        FOLDER.mkdir(mode=0o700, exist_ok=True)
        (FOLDER / ".gitignore").write_text("*\n")
        yield
    except OSError as error:
        raise Stop(Exit.ERROR, f"Cannot write in {FOLDER}: {error.strerror}. Give {alternative}.") from error

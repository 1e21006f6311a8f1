"""Secrets that a command makes up once, and keeps in a file that only its owner can read."""

from pathlib import Path

from roundwise.platforms import create_private

TOKEN_FILE = Path("roundwise.token")


def kept(path: Path, new: str) -> str:
    """The secret in the file, which gets the new one if it has none."""
    create_private(path)
    with path.open("a+") as file:
        file.seek(0)
        if not (secret := file.read().strip()):
            file.write((secret := new) + "\n")
    return secret

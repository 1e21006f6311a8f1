"""Secrets that a command makes up once, and keeps in a file that only its owner can read."""

import os
from pathlib import Path

TOKEN_FILE = Path("roundwise.token")


def kept(path: Path, new: str) -> str:
    """The secret in the file, which gets the new one if it has none."""
    with open(path, "a+", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.seek(0)
        if not (secret := file.read().strip()):
            file.write((secret := new) + "\n")
    return secret

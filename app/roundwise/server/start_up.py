"""The settings that a server starts with: from the environment, completed with an address and an admin token."""

import secrets
import socket
from typing import Any

from pydantic import SecretStr, ValidationError

from roundwise.jobs.errors import CannotStart
from roundwise.jobs.validation import explained
from roundwise.server.secret_files import TOKEN_FILE, kept
from roundwise.settings import Settings

_SAFE_TOKEN_LENGTH = 16


def load_settings(**given: Any) -> Settings:
    """From the environment, but for those given."""
    try:
        return Settings(**given)
    except ValidationError as error:
        faults = [{**fault, "loc": (f"ROUNDWISE_{fault['loc'][0]}".upper(),), "input": ()} for fault in error.errors()]
        raise CannotStart(explained(faults)) from error


def completed(settings: Settings, listener: socket.socket) -> tuple[Settings, str]:
    """The settings with a public URL and an admin token, and a line that says where to sign in."""
    if "public_url" not in settings.model_fields_set:
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        settings = settings.model_copy(update={"public_url": f"http://{f'[{host}]' if ':' in host else host}:{port}"})
    if settings.admin_token:
        is_short = len(settings.admin_token) < _SAFE_TOKEN_LENGTH
        warning = "\nROUNDWISE_ADMIN_TOKEN is short enough to be guessed. Use: openssl rand -hex 24" if is_short else ""
        return settings, f"Roundwise is at {settings.public_url}{warning}"
    token = _kept_token()
    greeting = f"Sign in at {settings.public_url}/sign-in?token={token}\nThe admin token is kept in {TOKEN_FILE}."
    return settings.model_copy(update={"admin_token": SecretStr(token)}), greeting


def _kept_token() -> str:
    try:
        return kept(TOKEN_FILE, secrets.token_hex(24))
    except OSError as error:
        raise CannotStart(
            f"Cannot keep a token in {TOKEN_FILE}: {error.strerror}. Set ROUNDWISE_ADMIN_TOKEN."
        ) from error

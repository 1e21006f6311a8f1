"""Label Studio's webhooks are unsigned and never retried, so they only ever bring a poll forward."""

import hmac
from collections.abc import Mapping

from pydantic import SecretStr
from pydantic_core import from_json

_HEADER = "x-roundwise-wake-up"


def headers_for(token: SecretStr) -> dict[str, str]:
    """Everyone in the organization can read a webhook's headers, so these must not give the token away."""
    return {_HEADER: hmac.new(token.get_secret_value().encode(), b"wake-up", "sha256").hexdigest()}


def is_wake_up(token: SecretStr, headers: Mapping[str, str], body: bytes) -> bool:
    """For the same reason, they vouch for no message that holds answers."""
    if not hmac.compare_digest(headers.get(_HEADER, "").encode(), headers_for(token)[_HEADER].encode()):
        return False
    try:
        message = from_json(body)
    except ValueError:
        return False
    return isinstance(message, dict) and "answers" not in message

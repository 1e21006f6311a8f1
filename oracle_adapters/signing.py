"""Standard Webhooks `v1`, for messages in both directions."""

import base64
import secrets
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, SecretStr
from standardwebhooks.webhooks import Webhook, WebhookVerificationError

from oracle_adapters.fields import Secret

_PREFIX = "whsec_"


def new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def _check_secret(secret: SecretStr) -> SecretStr:
    """The library would take a passphrase or a one-byte key."""
    text = secret.get_secret_value()
    encoded = text.removeprefix(_PREFIX).rstrip("=")
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        key = b""
    if not text.startswith(_PREFIX) or not 24 <= len(key) <= 64:
        raise ValueError("must be whsec_ and the base64 of 24 to 64 bytes, such as whsec_$(openssl rand -base64 32)")
    return secret


SigningSecret = Annotated[Secret, AfterValidator(_check_secret)]


def signed_headers(secret: SecretStr, message_id: str, body: bytes) -> dict[str, str]:
    now = datetime.now(UTC)
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret.get_secret_value()).sign(message_id, now, body),
    }


def is_signed(secret: SecretStr, headers: Mapping[str, str], body: bytes) -> bool:
    """Whether the message was signed with this secret in the last five minutes."""
    try:
        Webhook(secret.get_secret_value()).verify(body, dict(headers), json_parse=False)
    except WebhookVerificationError:
        return False
    return True

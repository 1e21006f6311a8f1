"""Types for oracles' settings."""

import re
from typing import Annotated

import httpx
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer, SecretStr, SerializationInfo

FOR_STORAGE = {"reveal": True}
"""The serialization context that keeps secrets. Any other dump masks them."""

MASK = "********"


class Strict(BaseModel):
    """The base of whatever users send: no unknown field, NaN or later change."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


def _dump_secret(secret: SecretStr, info: SerializationInfo) -> str:
    return secret.get_secret_value() if info.context == FOR_STORAGE else MASK


def _refuse_mask(text: str) -> None:
    if text == MASK:
        raise ValueError(f"has {MASK} in place of a secret, which must be given again")


def _check_header_value(secret: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]([ -~]{0,8000}[!-~])?", secret.get_secret_value()):
        raise ValueError("must be printable ASCII on one line, with no space at either end")
    _refuse_mask(secret.get_secret_value())
    return secret


def _check_url(text: str) -> str:
    try:
        url = httpx.URL(text)
        host = url.host and url.raw_host.decode().encode("idna")  # as the resolver will
    except (httpx.InvalidURL, UnicodeError) as error:
        # The parser's own words may quote a password.
        raise ValueError("is not a URL: check its host and port") from error
    _refuse_mask(text.partition("?")[2])
    if url.scheme not in ("http", "https") or not host or not 0 < (url.port or 80) < 65536:
        raise ValueError("must be an http:// or https:// URL")
    if url.userinfo:
        raise ValueError("must not hold a user name or password; send credentials in a header")
    return text


def _dump_url(text: str, info: SerializationInfo) -> str:
    """Serverless platforms put their access keys in the query."""
    address, _, query = text.partition("?")
    return f"{address}?{MASK}" if query and info.context != FOR_STORAGE else text


Secret = Annotated[SecretStr, AfterValidator(_check_header_value), PlainSerializer(_dump_secret)]
"""Safe to put in a header, and shown nowhere."""

Url = Annotated[str, Field(max_length=2000), AfterValidator(_check_url)]
Endpoint = Annotated[Url, PlainSerializer(_dump_url)]
"""A URL that the server itself calls."""

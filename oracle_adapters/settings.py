"""The server's settings that concern oracles, and that no job may hold."""

from typing import Annotated, Any

from pydantic import BeforeValidator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


class OracleSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ROUNDWISE_", env_ignore_empty=True, hide_input_in_errors=True)

    allowed_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []
    """If given, the only hosts and networks that the server calls."""

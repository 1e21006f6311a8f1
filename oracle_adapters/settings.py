"""The server's settings that concern oracles, and that no job may hold."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from oracle_adapters.fields import Secret, Url


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _check_base(url: str) -> str:
    if "?" in url or "#" in url:
        raise ValueError("must end with its path, without ? or #")
    return url.rstrip("/")


BaseUrl = Annotated[Url, AfterValidator(_check_base)]
"""A service's address, to which paths are added."""


def _refuse_fragment(url: str) -> str:
    if "#" in url:
        raise ValueError("must not hold a #")
    return url


class OracleSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ROUNDWISE_", env_ignore_empty=True, hide_input_in_errors=True)

    allowed_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []
    """If given, the only hosts and networks that the server calls."""
    llm_url: Annotated[Url, AfterValidator(_refuse_fragment)] | None = Field(None, repr=False)
    """An OpenAI-compatible API, up to but without /chat/completions, and any query. No job can name another."""
    llm_api_key: Secret | None = None
    llm_model: str | None = None
    """For jobs that name none."""

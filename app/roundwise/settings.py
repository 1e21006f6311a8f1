"""The server's settings, from ROUNDWISE_… in the environment."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from oracle_adapters.fields import Secret, Url
from oracle_adapters.settings import OracleSettings


class Settings(OracleSettings):
    database_url: str = Field("sqlite:///roundwise.db", repr=False)
    admin_token: Secret | None = None
    public_url: Annotated[Url, AfterValidator(lambda url: url.rstrip("/"))] = "http://127.0.0.1:8000"
    """The base of every callback URL and link, path prefix included."""
    claim_seconds: float = Field(6, ge=0.5, le=3600)
    """How long after a server's death another takes over its work."""
    log_format: Literal["text", "json"] = "text"

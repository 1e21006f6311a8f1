"""The settings of a job that people rate in Label Studio."""

from typing import Literal

from pydantic import Field, StrictBool

from oracle_adapters.errors import Refused
from oracle_adapters.fields import Secret
from oracle_adapters.outgoing import Outgoing
from oracle_adapters.protocol import Brief, Channel, Delivery, PushOracle
from oracle_adapters.settings import BaseUrl, OracleSettings


class LabelStudioOracle(PushOracle):
    """People answer the job's question in a Label Studio project that Roundwise creates."""

    kind: Literal["label-studio"]
    url: BaseUrl
    """Where Label Studio is."""
    token: Secret
    """A personal access token or a legacy token."""
    poll_seconds: float = Field(30, gt=0, le=86400, strict=True)
    """How often to look for new annotations."""
    webhook: StrictBool = True
    """Asks Label Studio to say when there is one, so that it is seen sooner."""
    timeout_seconds: float = Field(120, gt=0, le=3600, strict=True)
    batch_size: int = Field(50_000, ge=1, le=50_000, strict=True)
    max_in_flight: int = Field(1, ge=1, le=1, strict=True)
    """Two at once could both find that the project is missing, and both create it."""

    @property
    def is_noisy(self) -> bool:
        return True

    def check(self, brief: Brief, http: Outgoing, settings: OracleSettings) -> None:
        brief.require_question_and_scale("Label Studio")
        http.check(self.url)

    async def send(self, delivery: Delivery, channel: Channel) -> float:
        raise Refused("this oracle cannot send yet")

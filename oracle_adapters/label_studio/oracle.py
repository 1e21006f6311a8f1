"""The settings of a job that people rate in Label Studio."""

import logging
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, StrictBool

from oracle_adapters.errors import OracleError
from oracle_adapters.fields import Secret
from oracle_adapters.label_studio import form, wake_ups
from oracle_adapters.label_studio.polling import Poll
from oracle_adapters.label_studio.project import Project
from oracle_adapters.label_studio.session import Session
from oracle_adapters.outgoing import Outgoing
from oracle_adapters.protocol import Brief, Channel, Delivery, PushOracle
from oracle_adapters.settings import BaseUrl, OracleSettings

log = logging.getLogger(__name__)

_IMPORT_POLL_SECONDS = 5
"""Until the next poll, a new sheet has room for only one rating."""


class LabelStudioOracle(PushOracle):
    """People answer the job's question in a Label Studio project that Roundwise creates."""

    asks = ("score", "compare")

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

    @property
    def can_take_back(self) -> bool:
        return True

    def check(self, brief: Brief, http: Outgoing, settings: OracleSettings) -> None:
        brief.require_question_and_scale("Label Studio")
        http.check(self.url)

    def is_sender_of(self, headers: Mapping[str, str], body: bytes) -> bool:
        return wake_ups.is_wake_up(self.token, headers, body)

    async def send(self, delivery: Delivery, channel: Channel) -> float:
        session = self._session(channel)
        project = await Project.find(session, delivery.job_id)
        project = project or await Project.create(session, form.project_for(delivery.job_id, delivery.brief))
        if self.webhook and not delivery.sendings:
            await self._subscribe(project, delivery)
        poll = Poll(project, channel, delivery.memo)
        await poll.run(delivery)
        return min(self.poll_seconds, _IMPORT_POLL_SECONDS) if poll.is_importing else self.poll_seconds

    async def take_back(self, memo: dict[str, Any], job_id: str, channel: Channel) -> None:
        if project := await Project.find(self._session(channel), job_id):
            await Poll(project, channel, memo).take_back()

    def _session(self, channel: Channel) -> Session:
        return Session(channel.http, self.url, self.token, self.timeout_seconds)

    async def _subscribe(self, project: Project, delivery: Delivery) -> None:
        """By default Label Studio refuses to call a private address. Polling does not need it to."""
        try:
            await project.subscribe(f"{delivery.callback_url}/wake-up", wake_ups.headers_for(self.token))
        except OracleError as error:
            about = {"action": "webhook.refused", "job": delivery.job_id}
            log.info("Label Studio took no webhook, so it is only polled: %s", error, extra=about)

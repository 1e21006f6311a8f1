"""The server pushes: signed deliveries to a URL, answered in the reply or by callback."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import httpx
from pydantic import AfterValidator, Field, StrictBool
from pydantic_core import from_json, to_json

from oracle_adapters.errors import Retry
from oracle_adapters.fields import Endpoint, Secret
from oracle_adapters.outgoing import Outgoing, require_success
from oracle_adapters.protocol import NOT_GIVEN, Answer, Brief, Channel, Delivery, Oracle, PushOracle
from oracle_adapters.sets import on_the_wire
from oracle_adapters.settings import OracleSettings
from oracle_adapters.signing import SigningSecret, is_signed, signed_headers

_SENDINGS_OF_A_DEAF_ORACLE = 3
_RESERVED_HEADERS = {
    *("host", "connection", "accept-encoding", "transfer-encoding", "content-length", "content-type"),
    *("webhook-id", "webhook-timestamp", "webhook-signature"),
}


def _check_header_name(name: str) -> str:
    if name.lower() in _RESERVED_HEADERS:
        raise ValueError("is set by Roundwise")
    return name


HeaderName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,100}$"), AfterValidator(_check_header_name)]


class HttpOracle(PushOracle):
    """Your own endpoint scores the sets."""

    asks = ("score", "compare", "pick")

    kind: Literal["http"]
    url: Endpoint
    secret: SigningSecret
    """Signs the deliveries and the callbacks."""
    headers: dict[HeaderName, Secret] = Field(default_factory=dict, max_length=20)
    """Sent with every delivery, and kept secret."""
    timeout_seconds: float = Field(30, gt=0, le=3600, strict=True)
    resend_seconds: float = Field(3600, gt=0, le=365 * 86400, strict=True)
    """How long to wait for the answer to an accepted task before sending it again."""
    compact: StrictBool = False
    """Sends each set as a base and a change."""

    def check(self, brief: Brief, http: Outgoing, settings: OracleSettings) -> None:
        http.check(self.url)

    def is_sender_of(self, headers: Mapping[str, str], body: bytes) -> bool:
        return is_signed(self.secret, headers, body)

    def should_resend_after(self, old: Oracle) -> bool:
        """What went to the wrong address may never be answered. Otherwise a repeat could only be paid for twice."""
        return any(getattr(self, field) != getattr(old, field) for field in ("url", "secret", "headers"))

    async def send(self, delivery: Delivery, channel: Channel) -> float:
        if delivery.sendings >= _SENDINGS_OF_A_DEAF_ORACLE:
            await channel.flag(
                f"The oracle has accepted task {delivery.tasks[0].id} {delivery.sendings} times without answering it. "
                f"Check that its callbacks reach {delivery.callback_url} and are not rejected, or raise resend_seconds."
            )
        about = {"job_id": delivery.job_id, "round": delivery.round, "callback_url": delivery.callback_url}
        tasks = on_the_wire(delivery.tasks, delivery.brief.ids, compact=self.compact)
        body = to_json({"type": "tasks.created", "timestamp": delivery.created_at, **about, **tasks})
        # A retry keeps its message id. A second sending gets a new one, or the oracle would drop it as a repeat.
        headers = {name: value.get_secret_value() for name, value in self.headers.items()}
        headers |= signed_headers(self.secret, f"msg_{delivery.id}_{delivery.sendings}", body)
        reply = await channel.http.request(
            "POST", self.url, seconds=self.timeout_seconds, content=body, headers=headers
        )
        if answers := _answers_in(require_success(reply)):
            (await channel.answer(answers)).require_none_rejected()
        return self.resend_seconds


def read_answers(entries: list[Any], worker: str | None = None) -> list[Answer]:
    """Takes entries of any shape, so that a bad one is rejected alone."""
    return [
        Answer(
            entry.get("task_id"),
            entry.get("value"),
            worker,
            entry.get("failed"),
            entry.get("best", NOT_GIVEN),
            entry.get("picked"),
        )
        if isinstance(entry, dict)
        else Answer(None, None)
        for entry in entries
    ]


def _answers_in(reply: httpx.Response) -> list[Answer]:
    if reply.status_code != httpx.codes.OK:
        return []
    try:
        message = from_json(reply.content)
    except ValueError:
        message = None
    if not isinstance(message, dict) or not isinstance(message.get("answers"), list):
        raise Retry('the oracle replied 200 without {"answers": […]}; to answer later, reply 202')
    return read_answers(message["answers"])

"""The server's OpenAI-compatible API. Nothing else ever sees its key."""

from typing import Any, Self

import httpx
from pydantic import BaseModel, ValidationError

from oracle_adapters.errors import Refused
from oracle_adapters.fields import MASK
from oracle_adapters.outgoing import require_success
from oracle_adapters.protocol import Channel

_MOST_QUOTED = 300
_FAULTS_OF_THE_REQUEST = (400, 402, 404, 405, 413, 415, 422)


class Missing(Refused):
    """The endpoint has no such route, model, batch or file."""


class Complaint(BaseModel):
    code: str | int | None = None
    message: str | None = None


class ErrorBody(Complaint):
    """OpenAI nests the complaint under `error`. Other servers put a string there, or do not nest."""

    error: Complaint | str | None = None

    @property
    def complaint(self) -> Complaint:
        return Complaint(message=self.error) if isinstance(self.error, str) else self.error or self

    @classmethod
    def of(cls, body: Any) -> Self:
        try:
            return cls.model_validate_json(body) if isinstance(body, bytes) else cls.model_validate(body)
        except ValidationError:
            return cls()


class Endpoint:
    def __init__(self, channel: Channel, seconds: float) -> None:
        settings = channel.settings
        if not settings.llm_url:
            raise Refused("this server has no ROUNDWISE_LLM_URL")
        self._http, self._url, self._seconds = channel.http, settings.llm_url, seconds
        self._key = settings.llm_api_key.get_secret_value() if settings.llm_api_key else None

    async def request(self, method: str, path: str, **options: Any) -> httpx.Response:
        """Raises `Retry` or `Refused` for any status but 2xx."""
        headers = {"authorization": f"Bearer {self._key}"} if self._key else {}
        reply = await self._http.request(method, self._url + path, seconds=self._seconds, headers=headers, **options)
        if reply.is_success:
            return reply
        complaint = ErrorBody.of(reply.content).complaint
        message = f"{reply.url.host} replied {reply.status_code} {reply.reason_phrase} to {method} {reply.url.path}"
        if reply.status_code == httpx.codes.UNAUTHORIZED:
            raise Refused(f"{message}: check the server's ROUNDWISE_LLM_API_KEY")
        # An empty account gets the status of a rate limit, but no wait will help.
        if reply.status_code in _FAULTS_OF_THE_REQUEST or complaint.code == "insufficient_quota":
            fault = Missing if reply.status_code == httpx.codes.NOT_FOUND else Refused
            raise fault(self.quoting(message, complaint.message))
        return require_success(reply)

    def quoting(self, message: str, said: str | None) -> str:
        """Adds the start of what the endpoint said, less the key, which it may have echoed."""
        if not said:
            return message
        said = " ".join((said.replace(self._key, MASK) if self._key else said).split())
        return f'{message} ("{said[:_MOST_QUOTED]}{"…" if len(said) > _MOST_QUOTED else ""}")'

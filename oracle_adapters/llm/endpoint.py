"""The server's OpenAI-compatible API. Nothing else ever sees its key."""

from typing import Any

import httpx

from oracle_adapters.errors import OracleError, Refused, Retry
from oracle_adapters.fields import MASK
from oracle_adapters.llm.complaints import Complaint, complaint_despite_success, complaint_in
from oracle_adapters.outgoing import require_success, retry_after
from oracle_adapters.protocol import Channel

_MOST_QUOTED = 300
_SHORTEST_KEY = 20
_LASTING = (400, 402, 403, 404, 405, 410, 413, 415, 422)
_IMAGE_ADVICE = "; set images to false for a model that reads only text, or inline_images to true if it takes no URLs"


class Missing(Refused):
    """The endpoint has no such route, model, batch or file."""


class SetRefused(Refused):
    """The endpoint objects to what this one request holds. The message is in its own words."""


class Endpoint:
    def __init__(self, channel: Channel, seconds: float) -> None:
        settings = channel.settings
        if not settings.llm_url:
            raise Refused("this server has no ROUNDWISE_LLM_URL")
        self._http, self._seconds = channel.http, seconds
        self._base, _, query = settings.llm_url.partition("?")
        self._query = httpx.QueryParams(query)
        self._key = settings.llm_api_key.get_secret_value() if settings.llm_api_key else None

    async def complete(self, request: dict[str, Any]) -> httpx.Response:
        reply = await self.request("POST", "/chat/completions", json=request)
        if complaint := complaint_despite_success(reply.content):
            raise self._error(reply, complaint.status, complaint)
        return reply

    async def request(self, method: str, path: str, **options: Any) -> httpx.Response:
        """Raises `Retry` or `Refused` for any status but 2xx."""
        options |= {"params": self._query.merge(options.get("params")), "headers": self._headers()}
        reply = await self._http.request(method, self._base.rstrip("/") + path, seconds=self._seconds, **options)
        if reply.is_error:
            raise self._error(reply, reply.status_code, complaint_in(reply.content))
        return require_success(reply)

    def quoting(self, message: str, said: str | None) -> str:
        """Adds the start of what the endpoint said, less the secrets that it may have echoed."""
        secrets = [self._key, *(value for value in self._query.values() if len(value) >= _SHORTEST_KEY)]
        said = " ".join((said or "").split())
        for secret in filter(None, secrets):
            said = said.replace(secret, MASK)
        return f'{message} ("{said[:_MOST_QUOTED]}{"…" if len(said) > _MOST_QUOTED else ""}")' if said else message

    def _headers(self) -> dict[str, str]:
        if not self._key:
            return {}
        # Azure's older form takes a bearer token only from Entra, and those are JWTs.
        is_azure_key = "api-version" in self._query and self._key.count(".") != 2
        return {"api-key": self._key} if is_azure_key else {"authorization": f"Bearer {self._key}"}

    def _error(self, reply: httpx.Response, status: int, complaint: Complaint) -> OracleError:
        outcome = "with an error" if reply.is_success else f"{status} {reply.reason_phrase}".rstrip()
        message = f"{reply.url.host} replied {outcome} to {reply.request.method} {reply.url.path}"
        if status == httpx.codes.UNAUTHORIZED:  # its explanation may hold a part of the key
            return Refused(f"{message}: check the server's ROUNDWISE_LLM_API_KEY")
        if complaint.is_about_the_set:
            return SetRefused(self.quoting("the endpoint rejected the set", complaint.message or str(complaint.code)))
        message = self.quoting(message, complaint.message)
        if status not in _LASTING and not complaint.is_lasting:
            return Retry(message, after=retry_after(reply))
        if "image" in (complaint.message or "").lower():
            message += _IMAGE_ADVICE
        return Missing(message) if status == httpx.codes.NOT_FOUND else Refused(message)

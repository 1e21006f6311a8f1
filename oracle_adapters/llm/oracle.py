"""The settings of a job that a language model judges."""

from typing import Any, Literal

from pydantic import Field, StrictBool, model_validator

from oracle_adapters.errors import Refused
from oracle_adapters.llm import batches, live
from oracle_adapters.llm.batch_api import MAX_REQUESTS
from oracle_adapters.llm.endpoint import Endpoint
from oracle_adapters.llm.judge import Judge
from oracle_adapters.llm.prompt import Prompt
from oracle_adapters.outgoing import Outgoing
from oracle_adapters.protocol import Brief, Channel, Delivery, PushOracle
from oracle_adapters.settings import OracleSettings


class LlmOracle(PushOracle):
    """A language model answers the job's question about each set, or each pair."""

    fixed_settings = frozenset({"kind", "model", "batch_api"})
    asks = ("score", "compare")

    kind: Literal["llm"]
    model: str | None = Field(None, pattern=r"^[ -~]{1,200}$")
    """By default the server's ROUNDWISE_LLM_MODEL."""
    temperature: float | None = Field(None, ge=0, le=2, strict=True)
    max_completion_tokens: int | None = Field(None, ge=1, le=10**6, strict=True)
    """The longest reply, hidden reasoning included."""
    max_tokens: int | None = Field(None, ge=1, le=10**6, strict=True)
    """The same, for an endpoint that knows only this older name, such as Ollama."""
    structured_output: StrictBool = True
    """Turn it off for an endpoint that rejects `response_format`."""
    images: StrictBool = True
    """Shows the items' images. Turn it off for a model that reads only text."""
    inline_images: StrictBool = False
    """Fetches the images and sends their data, for an endpoint that takes no URLs, such as Ollama."""
    check_prompt_length: StrictBool = True
    """Pauses the job if the endpoint counts fewer tokens than were sent: it has then cut the prompt."""
    requests_per_minute: float = Field(300, ge=0.01, le=10**6, strict=True)
    timeout_seconds: float = Field(300, gt=0, le=3600, strict=True)
    max_bad_replies: int = Field(3, ge=1, le=100, strict=True)
    """How many replies about one task may bring no score before it fails."""
    batch_api: StrictBool = False
    """Sends each round through the Batch API, which may take a day."""
    poll_seconds: float = Field(60, gt=0, le=86400, strict=True)
    """How often to ask whether a batch has ended."""
    batch_size: int = Field(1, ge=1, le=MAX_REQUESTS, strict=True)
    """With the Batch API, the most tasks in one batch: by default 50,000."""

    @model_validator(mode="before")
    @classmethod
    def _fill_batches(cls, given: Any) -> Any:
        is_batched = isinstance(given, dict) and given.get("batch_api") is True
        return {"batch_size": MAX_REQUESTS} | given if is_batched else given

    @property
    def is_noisy(self) -> bool:
        return True

    @property
    def spacing_seconds(self) -> float:
        return 60 / self.requests_per_minute

    @property
    def can_take_back(self) -> bool:
        return self.batch_api

    def check(self, brief: Brief, http: Outgoing, settings: OracleSettings) -> None:
        if not settings.llm_url:
            raise Refused("this server has no language model: start it with ROUNDWISE_LLM_URL set")
        self._model(settings)
        brief.require_question_and_scale("a language model")
        http.check(settings.llm_url)

    async def send(self, delivery: Delivery, channel: Channel) -> float:
        parameters = self.model_dump(include={"temperature", "max_completion_tokens", "max_tokens"}, exclude_none=True)
        parameters["model"] = self._model(channel.settings)
        prompt = Prompt(delivery.brief, parameters, self.structured_output, self.images)
        endpoint = Endpoint(channel, self.timeout_seconds)
        judge = Judge(endpoint, channel, prompt, self.max_bad_replies, self.inline_images, self.check_prompt_length)
        if self.batch_api:
            return await batches.Batches(judge, delivery, self.poll_seconds).advance()
        await live.ask(judge, delivery.tasks[0], delivery.memo)
        return 0

    async def take_back(self, memo: dict[str, Any], job_id: str, channel: Channel) -> None:
        await batches.cancel(memo, Endpoint(channel, self.timeout_seconds))

    def _model(self, settings: OracleSettings) -> str:
        if model := self.model or settings.llm_model:
            return model
        raise Refused("model is required, since this server has no ROUNDWISE_LLM_MODEL")

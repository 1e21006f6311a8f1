"""What an oracle is to the engine: send these tasks; here are answers.

An oracle is its settings, as a job gives them, and keeps nothing in memory that it needs. The engine cuts
each round into deliveries, and calls `send` on one until all its tasks are answered. Any call may be cut off by a
crash and made again in another process, so what must not happen twice goes into the delivery's memo.
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from pydantic import Field

from oracle_adapters.errors import Retry
from oracle_adapters.fields import Strict
from oracle_adapters.outgoing import MAX_IN_FLIGHT, Outgoing
from oracle_adapters.sets import Task
from oracle_adapters.settings import OracleSettings

AskKind = Literal["score", "compare", "pick"]
NOT_GIVEN: Any = object()


class Card(NamedTuple):
    """An item as it is shown to whoever scores it."""

    id: str
    label: str | None
    text: str | None
    image_url: str | None


class Answer(NamedTuple):
    """As it arrived: the engine checks it."""

    task_id: Any
    value: Any = None
    worker: str | None = None
    failed: Any = None
    """In place of a value: why the set cannot be scored."""
    best: Any = NOT_GIVEN
    """Which set of a pair: 0, 1, or None for "cannot say"."""
    picked: Any = None
    """Ids from a list."""


class Rejection(NamedTuple):
    task_id: str | None
    code: str
    reason: str


class Receipt(NamedTuple):
    accepted: int
    duplicate: int
    rejected: list[Rejection]

    def require_none_rejected(self) -> None:
        if self.rejected:
            raise Retry(f"the answer to task {self.rejected[0].task_id} was rejected: {self.rejected[0].reason}")


class Scale(Strict):
    """The least and the greatest score."""

    min: float = Field(strict=True, ge=-1e100)
    max: float = Field(strict=True, le=1e100)
    min_label: str | None = Field(None, max_length=200)
    """What the least score means, for whoever gives it."""
    max_label: str | None = Field(None, max_length=200)

    def in_words(self) -> str:
        ends = [(self.min, self.min_label), (self.max, self.max_label)]
        low, high = (f"{score:.15g} ({label})" if label else f"{score:.15g}" for score, label in ends)
        return f"from {low} to {high}"


@dataclass(frozen=True)
class Brief:
    """What an oracle is told about the job."""

    name: str | None
    ids: Sequence[str]
    scale: Scale | None
    question: str | None
    instructions: str | None
    noisy: bool
    seed: int
    ask: AskKind = "score"

    def require_question_and_scale(self, judge: str) -> tuple[str, Scale | None]:
        """Only a score needs a scale."""
        if not self.question or self.question.isspace():
            raise ValueError(f'{judge} needs the job\'s question, such as "How varied is this menu?"')
        if not self.scale and self.ask == "score":
            raise ValueError(f'{judge} needs the job\'s scale, such as {{"min": 0, "max": 100}}')
        return self.question, self.scale


@dataclass(frozen=True)
class Delivery:
    id: str
    """The same in every call about this delivery."""
    sendings: int
    """How many earlier calls of `send` on it returned, or brought answers."""
    job_id: str
    round: int
    callback_url: str
    brief: Brief
    tasks: list[Task]
    """Those that are still open."""
    memo: dict[str, Any]
    created_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    """When its round opened."""


class Channel(Protocol):
    """What the engine does for an oracle during `send`. Each call has committed when it returns."""

    @property
    def http(self) -> Outgoing: ...

    @property
    def settings(self) -> OracleSettings: ...

    async def answer(self, answers: Sequence[Answer]) -> Receipt: ...

    async def remember(self, memo: dict[str, Any]) -> None:
        """Replaces the delivery's memo."""

    async def count(self, usage: Mapping[str, int]) -> None:
        """Adds to the job's totals of what the oracle used, such as tokens."""

    async def cards(self, items: Sequence[int]) -> dict[int, Card]: ...

    async def flag(self, reason: str | None) -> None:
        """Tells the operator why the round is stuck, without pausing it. The first reason stands until None."""


class Oracle(Strict):
    fixed_settings: ClassVar[frozenset[str]] = frozenset({"kind"})
    """Those that decide what a set scores, and so cannot be corrected once the job has begun."""
    asks: ClassVar[tuple[AskKind, ...]] = ("score",)
    """What its tasks can ask."""

    kind: str

    @property
    def is_noisy(self) -> bool:
        """Whether a job that does not say is noisy."""
        return False

    def check(self, brief: Brief, http: Outgoing, settings: OracleSettings) -> None:
        """Raises ValueError or `Refused`, with a sentence for the user, if it cannot serve this job. Does no I/O."""

    def is_sender_of(self, headers: Mapping[str, str], body: bytes) -> bool:
        """Whether a callback comes from this oracle."""
        return False


class PushOracle(Oracle):
    """An oracle that the server sends tasks to."""

    batch_size: int = Field(100, ge=1, le=50_000, strict=True)
    """The most tasks in one delivery."""
    max_in_flight: int = Field(4, ge=1, le=MAX_IN_FLIGHT, strict=True)
    """The most deliveries being sent at once."""
    max_attempts: int = Field(16, ge=1, le=10_000, strict=True)
    """How many times in a row a delivery may fail before the job pauses."""

    @property
    def spacing_seconds(self) -> float:
        """The least time from the start of one call of `send` to the next, in the whole job."""
        return 0

    @property
    def can_take_back(self) -> bool:
        return False

    def should_resend_after(self, old: Oracle) -> bool:
        """Whether, with these corrected settings, to call `send` now even on deliveries that are not failing."""
        return True

    async def take_back(self, memo: dict[str, Any], job_id: str, channel: Channel) -> None:
        """Stops the far side working on a delivery that ended with this memo, as when its round was closed early."""

    @abstractmethod
    async def send(self, delivery: Delivery, channel: Channel) -> float:
        """Returns the seconds after which to be called again if tasks are still open. Raises `Retry` or `Refused`."""

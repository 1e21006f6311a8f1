"""A job as its owner describes it."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, StrictBool, with_config
from typing_extensions import TypedDict

from oracle_adapters.fields import Endpoint, Strict, Url
from oracle_adapters.protocol import Scale
from oracle_adapters.registry import AnyOracle
from oracle_adapters.signing import SigningSecret
from roundwise.jobs.attributes import Attributes
from roundwise.jobs.limits import MAX_IMAGE_URL_LENGTH, MAX_ITEMS, MAX_KNOWN, MAX_RULES, MAX_SCORE
from roundwise.jobs.panel import Panel
from roundwise.jobs.rules.rule import RuleOrText
from roundwise.jobs.text_fields import NO_NUL, ItemId, Label, Text, WorkerName
from roundwise.selection.asks import ASK_SCORE, AnyAsk
from roundwise.selection.budget import Budget
from roundwise.selection.registry import DEFAULT_ALGORITHM, AnyAlgorithm

Score = Annotated[float, Field(strict=True, ge=-MAX_SCORE, le=MAX_SCORE)]


def _check_image_url(url: str) -> str:
    if not url.lower().startswith(("https://", "http://", "data:image/")):
        raise ValueError("must start with https://, http:// or data:image/")
    return url


ImageUrl = Annotated[str, Field(max_length=MAX_IMAGE_URL_LENGTH, pattern=NO_NUL), AfterValidator(_check_image_url)]


@with_config(ConfigDict(extra="forbid"))
class Item(TypedDict):
    """A plain dict, since a job can have a million."""

    id: ItemId
    label: NotRequired[Label | None]
    text: NotRequired[Text | None]
    image_url: NotRequired[ImageUrl | None]
    attributes: NotRequired[Attributes | None]


def _as_item(entry: Any) -> Any:
    if not isinstance(entry, str | dict):
        raise ValueError("must be an id in quotes, or an object with an id")
    return {"id": entry} if isinstance(entry, str) else entry


ItemOrId = Annotated[Item, BeforeValidator(_as_item, json_schema_input_type=ItemId | Item)]


@with_config(ConfigDict(extra="forbid"))
class Measurement(TypedDict):
    """An earlier answer, for a set of any size: a `value`, or why it `failed`."""

    items: list[ItemId]
    value: NotRequired[Score | None]
    failed: NotRequired[Label | None]
    worker: NotRequired[WorkerName | None]


class GoldSet(Strict):
    """A set whose score is known to lie in a range, mixed in to check on the workers."""

    items: list[ItemId] = Field(min_length=1, max_length=10_000)
    min: Score
    max: Score
    answers: int = Field(5, ge=1, le=10_000, strict=True)
    """How many tasks ask it. They count in the budget."""


class ClosingRule(Strict):
    """Closes a round without its stragglers once both conditions hold."""

    share: float = Field(gt=0, le=1, strict=True)
    """The share of the round's tasks that must be answered."""
    after_seconds: float = Field(ge=0, le=365 * 86400, strict=True)
    """How long the round must have been open."""


class Notify(Strict):
    """Where to post a signed message when the job ends or needs attention."""

    url: Endpoint
    secret: SigningSecret


class JobOptions(Strict):
    """All of a job that is small. Only `withdrawn` ever changes."""

    name: Label | None = None
    k: int | None = Field(None, ge=1, le=MAX_ITEMS, strict=True)
    """How many items to choose, or with `min_k` the most. Only a job with rules may leave it out."""
    min_k: int | None = Field(None, ge=1, le=MAX_ITEMS, strict=True)
    """The fewest items: by default k, or 1 without k."""
    rules: list[RuleOrText] = Field(default_factory=list, max_length=MAX_RULES)
    """Each is an object, or a line such as "sum(price) <= 20"."""
    whole_sets: StrictBool = False
    """Asks only about sets that could be the result."""
    ask: AnyAsk = ASK_SCORE
    """What a task asks for. Comparing and picking make the job noisy."""
    algorithm: AnyAlgorithm = DEFAULT_ALGORITHM
    budget: Budget = Field(default_factory=Budget)
    cost_per_task: float | None = Field(None, ge=0, le=1e12, strict=True)
    """In any currency."""
    noisy: StrictBool | None = None
    """Whether the same set can get different scores. False by default, but for a noisy oracle or repeats."""
    scale: Scale | None = None
    goal: Literal["maximize", "minimize"] = "maximize"
    empty_value: Score | None = None
    """The score of the empty set: by default the scale's worse end; without a scale 0, or unknown when minimizing."""
    seed: int = Field(0, ge=0, lt=2**63, strict=True)
    include: list[ItemId] = Field(default_factory=list, max_length=MAX_ITEMS, fail_fast=True)
    """Items that must be in the result. They count towards k."""
    withdrawn: list[ItemId] = Field(default_factory=list, max_length=MAX_ITEMS, fail_fast=True)
    """Items that no task or result may hold, although earlier answers do."""
    reuse: ItemId | None = None
    """The id of an earlier job, scored the same way, whose answers need not be paid for again."""
    closing_rule: ClosingRule | None = None
    integer_ids: StrictBool = False
    """Tells programs, the Python library among them, that the items' ids stand for integers."""

    replicates: int | None = Field(None, ge=1, le=100, strict=True)
    """For measurements: how often each set is measured in its round."""
    controls: list[list[ItemId]] = Field(default_factory=list, max_length=100, fail_fast=True)
    """For measurements: sets, the empty one among them, that every round repeats to show a shift between rounds."""
    plate: Literal[96, 384] | None = None
    """How many wells a plate has, if rounds are laid out on plates. By default a round is then one plate."""

    question: Label | None = None
    """What people or a language model are asked about each set."""
    instructions: Text | None = None
    gold: list[GoldSet] = Field(default_factory=list, max_length=1000, fail_fast=True)
    panel: Panel | None = None
    """How many people will answer, and for how long. It makes the job noisy by default."""
    max_tasks_per_worker: int | None = Field(None, ge=1, le=10**9, strict=True)
    completion_url: Url | None = None
    """Where the workers' page sends someone who has done their share."""

    @property
    def answers_per_set(self) -> int:
        return self.replicates or self.algorithm.answers_per_set

    @property
    def has_repeated_measurements(self) -> bool:
        return bool(self.replicates or self.controls)

    @property
    def is_measured(self) -> bool:
        return self.has_repeated_measurements or self.plate is not None

    @property
    def asks_each_worker_once(self) -> bool:
        """A second opinion needs a second person, but one person can measure a set many times."""
        return bool(self.noisy) and not self.is_measured

    @property
    def empty_score(self) -> float | None:
        if self.empty_value is not None:
            return self.empty_value
        if self.scale:
            return self.scale.max if self.goal == "minimize" else self.scale.min
        return None if self.goal == "minimize" else 0.0


class Addresses(Strict):
    """The parts of a job that hold secrets, and that can be corrected while it runs."""

    oracle: AnyOracle
    notify: Notify | None = None


class Items(Strict):
    items: list[ItemOrId] = Field(min_length=1, max_length=MAX_ITEMS, fail_fast=True)


class JobSpec(Items, Addresses, JobOptions):
    known: list[Measurement] = Field(default_factory=list, max_length=MAX_KNOWN, fail_fast=True)
    """Earlier measurements. They cost no task, and inform the first round."""

    def options(self) -> JobOptions:
        fields = {name: getattr(self, name) for name in JobOptions.model_fields}
        is_noisy = self.oracle.is_noisy or self.panel is not None or self.has_repeated_measurements
        is_noisy = is_noisy or self.ask != ASK_SCORE
        if self.plate and not self.budget.max_tasks_per_round:
            fields["budget"] = self.budget.model_copy(update={"max_tasks_per_round": self.plate})
        return JobOptions(**fields | {"noisy": is_noisy if self.noisy is None else self.noisy})

"""Everything that a run needs to carry on, weeks later and in another process."""

import json
from typing import Any, Self

from pydantic import Field

from roundwise.selection.certificate import Certificate
from roundwise.selection.hints import Trend
from roundwise.selection.outcome import Choice, Ending
from roundwise.selection.questions import Questions
from roundwise.selection.records import NO_ITEMS, Ints, Record
from roundwise.selection.sets import Family

VERSION = 2


class UnknownStateVersion(Exception):
    """A later release of Roundwise stored this state."""


class RunState(Record):
    version: int = VERSION
    algorithm_version: int
    algorithm_state: dict[str, Any] | None = None
    step: int = 0
    needs_history: bool = False
    """Whether the algorithm is to resume from the stored answers, having no state that fits them."""

    asked: list[Family] = Field(default_factory=list)
    """The sets that the algorithm waits for, in its own item numbers."""
    challenges: int = 0
    """So many of the last of `asked` are not the algorithm's, but blind sets that may refute a proof."""
    questions: list[Questions] = Field(default_factory=list)
    """One part for each of `asked`; then, in the first step, the included items alone; then gold and controls."""
    purpose: str = ""
    sent: bool = False
    """Whether the questions have had their round."""
    sent_before: int = 0
    """Where the questions take several rounds, the position up to which they have had theirs."""
    ending: Ending | None = None
    """Set once `asked` is the final set."""
    substitutions: int = 0
    """How often the final set went without a score, and others were asked in its place."""

    origin: float | None = None
    guess: Ints = Field(default_factory=lambda: NO_ITEMS)
    best: Choice | None = None
    """The best set of k items or fewer."""
    best_full: Choice | None = None
    """The best allowed set."""
    certificate: Certificate = Field(default_factory=Certificate)
    is_challenged: bool = False
    trend: Trend = Field(default_factory=Trend)

    workers: list[str] = Field(default_factory=list)
    times_asked: dict[int, int] = Field(default_factory=dict)
    """By set, how many fresh answers a noisy job has asked for."""
    gold_rounds: int = 0

    @classmethod
    def load(cls, stored: str, algorithm_version: int) -> Self:
        fields = json.loads(stored)
        for name, known in (("version", VERSION), ("algorithm_version", algorithm_version)):
            if fields.get(name) not in range(1, known + 1):
                raise UnknownStateVersion(f"its state has {name} {fields.get(name)}, and this release knows {known}")
        if fields["algorithm_version"] < algorithm_version:
            fields |= {"algorithm_state": None, "needs_history": True}
        return cls.model_validate(fields | {"version": VERSION, "algorithm_version": algorithm_version})

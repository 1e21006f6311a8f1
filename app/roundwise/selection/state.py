"""Everything that a run needs to carry on, weeks later and in another process."""

import json
from typing import Any, Self

from pydantic import Field

from roundwise.selection.certificate import Certificate
from roundwise.selection.outcome import Choice, Ending
from roundwise.selection.questions import Questions
from roundwise.selection.records import NO_ITEMS, Ints, Record
from roundwise.selection.sets import Family

VERSION = 1


class UnknownStateVersion(Exception):
    """Another release of Roundwise stored this state."""


class RunState(Record):
    version: int = VERSION
    algorithm_version: int
    algorithm_state: dict[str, Any] | None = None
    step: int = 0

    asked: list[Family] = Field(default_factory=list)
    """The sets that the algorithm waits for, in its own item numbers."""
    questions: list[Questions] = Field(default_factory=list)
    """One part for each of `asked`; then, in the first step, the included items alone; then gold sets."""
    purpose: str = ""
    sent: bool = False
    """Whether the questions have had their round."""
    ending: Ending | None = None
    """Set once `asked` is the final set."""

    origin: float | None = None
    guess: Ints = Field(default_factory=lambda: NO_ITEMS)
    best: Choice | None = None
    """The best set of k items or fewer."""
    best_full: Choice | None = None
    certificate: Certificate = Field(default_factory=Certificate)

    workers: list[str] = Field(default_factory=list)
    times_asked: dict[int, int] = Field(default_factory=dict)
    """By set, how many fresh answers a noisy job has asked for."""
    gold_rounds: int = 0

    @classmethod
    def load(cls, stored: str, algorithm_version: int) -> Self:
        fields = json.loads(stored)
        for name, known in (("version", VERSION), ("algorithm_version", algorithm_version)):
            if fields.get(name) != known:
                raise UnknownStateVersion(f"its state has {name} {fields.get(name)}, and this release knows {known}")
        return cls.model_validate(fields)

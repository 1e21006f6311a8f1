"""Scores sets with a known function, as slowly and as badly as the settings ask."""

import asyncio
from typing import Any, Literal

import numpy as np
from pydantic import Field, SerializationInfo, SerializerFunctionWrapHandler, StrictBool, field_serializer

from oracle_adapters.fields import FOR_STORAGE
from oracle_adapters.outgoing import Outgoing
from oracle_adapters.protocol import Answer, Brief, Channel, Delivery, PushOracle
from oracle_adapters.sets import Task, by_base
from oracle_adapters.settings import OracleSettings
from oracle_adapters.simulator.objectives import AnyObjective, Objective


class SimulatorOracle(PushOracle):
    """A built-in function of data that the job gives: for trials, tests and benchmarks."""

    fixed_settings = frozenset({"kind", "objective", "noise", "failing_items"})

    kind: Literal["simulator"]
    objective: AnyObjective
    delay_seconds: float = Field(0, ge=0, le=365 * 86400, strict=True)
    """The longest that a delivery waits for its answers; each takes between half of this and all of it."""
    noise: float = Field(0, ge=0, le=1e90, strict=True)
    """The standard deviation of a normal error on each answer."""
    failing_items: list[str] = Field(default_factory=list, max_length=10_000, fail_fast=True)
    """The ids of items with which no set can be scored."""
    drop_rate: float = Field(0, ge=0, le=0.95, strict=True)
    """The share of answers that are lost, so that their tasks are sent again."""
    double_rate: float = Field(0, ge=0, le=1, strict=True)
    """The share of answers that arrive twice."""
    reorder: StrictBool = False
    batch_size: int = Field(1000, ge=1, le=50_000, strict=True)
    max_in_flight: int = Field(2, ge=1, le=8, strict=True)

    @field_serializer("objective", mode="wrap")
    def _name_only(self, objective: Objective, dump: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        """The data can run to megabytes."""
        return dump(objective) if info.context == FOR_STORAGE else {"name": objective.name}

    @property
    def is_noisy(self) -> bool:
        return self.noise > 0

    def check(self, brief: Brief, http: Outgoing, settings: OracleSettings) -> None:
        if self.objective.size != len(brief.ids):
            raise ValueError(
                f"its objective has data for {self.objective.size} items, and the job has {len(brief.ids)}"
            )
        if strangers := set(self.failing_items).difference(brief.ids):
            raise ValueError(f"failing_items names {min(strangers)[:80]!r}, which is not one of the items")

    async def send(self, delivery: Delivery, channel: Channel) -> float:
        rng = np.random.default_rng([delivery.brief.seed, delivery.tasks[0].number, delivery.sendings])
        delay = self.delay_seconds * rng.uniform(0.5, 1)
        if delay and not delivery.sendings:
            return delay
        kept = [task for task in delivery.tasks if rng.random() >= self.drop_rate]
        answers = await asyncio.to_thread(self._answers, kept, delivery.brief)
        answers += [answer for answer in answers if rng.random() < self.double_rate]
        if self.reorder:
            answers = [answers[position] for position in rng.permutation(len(answers))]
        (await channel.answer(answers)).require_none_rejected()
        return delay

    def _answers(self, tasks: list[Task], brief: Brief) -> list[Answer]:
        failed = self._failed(tasks, brief) if self.failing_items else {}
        answers = [Answer(task_id, failed=reason) for task_id, reason in failed.items()]
        for group in by_base(task for task in tasks if task.id not in failed):
            scores = self.objective.scores(group[0].base, group[0].change, [task.arg for task in group])
            if self.noise:
                # Seeded by the task alone, so that neither batching nor a restart changes an answer.
                scores = scores + [np.random.default_rng([brief.seed, t.number]).normal(0, self.noise) for t in group]
            if brief.scale:
                scores = scores.clip(brief.scale.min, brief.scale.max)
            answers += [Answer(task.id, score) for task, score in zip(group, scores.tolist(), strict=True)]
        return answers

    def _failed(self, tasks: list[Task], brief: Brief) -> dict[str, str]:
        """The reasons, by task."""
        failing = set(self.failing_items)
        held = {task.id: failing.intersection(brief.ids[item] for item in task.members()) for task in tasks}
        return {task_id: f"it holds {min(items)}" for task_id, items in held.items() if items}

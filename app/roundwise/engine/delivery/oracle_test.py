"""Sends an HTTP oracle one test task, exactly as a job would, and stores nothing."""

import asyncio
import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from oracle_adapters.errors import OracleError, Retry
from oracle_adapters.http import HttpOracle
from oracle_adapters.outgoing import Outgoing
from oracle_adapters.protocol import Answer, Card, Delivery, Receipt
from oracle_adapters.sets import Task
from oracle_adapters.settings import OracleSettings
from roundwise.engine.delivery.send_tasks import callback_url
from roundwise.engine.jobs.creation import check_addresses
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.answers import task_id
from roundwise.jobs.asks import BadAnswer, as_given, in_words, stored_value
from roundwise.jobs.definition import Definition, define
from roundwise.jobs.errors import Invalid
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.validation import quoted


class OracleTest(NamedTuple):
    """With neither a value nor an error, the oracle accepted the task to answer it later."""

    items: list[str]
    seconds: float
    value: float | None
    error: str | None
    answer: str | None = None
    """In words, if it is no score."""


async def try_oracle(engine: Engine, spec: JobSpec) -> OracleTest:
    """Asks about the first items. There is no job, so a callback about the task is refused."""
    if not isinstance(spec.oracle, HttpOracle):
        raise Invalid(f"Only an HTTP oracle can be tried, and this one is {spec.oracle.kind}.")
    definition = await asyncio.to_thread(define, spec)
    check_addresses(engine, definition, None)
    # New ids each time, or the oracle might take a second trial for a repeat.
    job_id = f"trial{secrets.token_hex(6)}"
    task = _first_items(definition, task_id(job_id, 1))
    delivery = Delivery(
        id=f"{job_id}_1",
        sendings=0,
        job_id=job_id,
        round=1,
        callback_url=callback_url(engine, job_id),
        brief=definition.brief,
        tasks=[task],
        memo={},
    )
    channel = _TestChannel(engine.http, engine.settings, task, definition)
    started, error = time.monotonic(), None
    try:
        await spec.oracle.send(delivery, channel)
    except OracleError as failure:
        error = str(failure)
    has_words = spec.ask.kind != "score" and channel.value is not None
    words = in_words(as_given(task, channel.value, definition.ids)) if has_words else None
    return OracleTest(definition.names(task.members()), time.monotonic() - started, channel.value, error, words)


def _first_items(definition: Definition, name: str) -> Task:
    size, items = definition.options.k or 1, range(len(definition.ids))
    match definition.options.ask.kind:
        case "compare":
            return Task(name, 1, [*items[:size], *items[-size:]], "pair", size)
        case "pick":
            return Task(name, 1, items[: definition.most_items], "list", definition.most_items)
        case "score":
            return Task(name, 1, items[:size], "prefix", size)


@dataclass
class _TestChannel:
    """A channel that checks the answer, and keeps it in memory."""

    http: Outgoing
    settings: OracleSettings
    task: Task
    definition: Definition
    value: float | None = None

    async def answer(self, answers: Sequence[Answer]) -> Receipt:
        for answer in answers:
            if answer.task_id != self.task.id:
                raise Retry(f"an answer has the task_id {quoted(answer.task_id)}, and the task's id is {self.task.id}")
            try:
                self.value = stored_value(answer, self.definition.options, self.task, self.definition.ids)
            except BadAnswer as fault:
                raise Retry(f"the answer's {fault}") from fault
            if answer.failed:
                raise Retry(f"the oracle replied that it cannot score the set: {quoted(answer.failed)}")
        return Receipt(1, len(answers) - 1, [])

    async def remember(self, memo: dict[str, Any]) -> None:
        pass

    async def count(self, usage: Mapping[str, int]) -> None:
        pass

    async def cards(self, items: Sequence[int]) -> dict[int, Card]:
        return {}

    async def flag(self, reason: str | None) -> None:
        pass

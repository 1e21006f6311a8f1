"""The work loop of `select`, `run` and `work`: lease tasks, score them, hand in the answers.

A task is held from its lease until the queue has committed its answer, and every held task's lease is renewed.
Answers are handed in as they come, without holding up the scoring, and once more on the way out.
"""

import asyncio
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from itertools import count, islice
from typing import Any, Literal, NamedTuple, Protocol

from roundwise.engine.delivery.retries import backoff
from roundwise.jobs.answers import ANSWER_FIELDS
from roundwise.jobs.errors import RoundwiseError
from roundwise.jobs.limits import MAX_LEASE_TASKS
from roundwise.jobs.status import Status
from roundwise.jobs.validation import quoted
from roundwise.library.wording import Json, Say, counted
from roundwise.scoring.scorer import SetScorer, Unscored

OnError = Literal["stop", "skip"]
"""What a set without a score does: pause the job, or count as a failed task."""

LEASE_SECONDS = 30
_LEASE_WORTH_SECONDS = 1
"""A lease is about this much work: enough to be worth a request, and so little that other workers get their share."""
_SHORTEST_NAP, _LONGEST_NAP = 0.01, 1
_PARTING_SECONDS = 10
_ANSWERS_A_REQUEST = 1000
"""They fit a request even if each has failed with a long reason."""
_ITEMS_NAMED = 100
_SKIPS_NAMED = 5


class PausedOnSet(Exception):
    """A set could not be scored, and the worker has paused the job."""


class SetFailed(Exception):
    """A scorer's own word that a set has no score. That is an answer, and no error."""


class Task(NamedTuple):
    id: str
    items: list[Any]
    """Ids, or in a comparison two lists of them."""
    ask: str = "score"


class Lease(NamedTuple):
    tasks: list[Task]
    status: Status


class Queue(Protocol):
    """One job's tasks, in this process or on a server."""

    async def lease(self, limit: int, seconds: float) -> Lease: ...

    async def renew(self, task_ids: Sequence[str], seconds: float) -> None: ...

    async def release(self, task_ids: Sequence[str]) -> None: ...

    async def answer(self, answers: list[Json]) -> list[Json]:
        """Returns after the commit, with the rejections. Both are as the API has them."""

    async def report_failure(self, error: str) -> None: ...


class Worker:
    def __init__(
        self,
        queue: Queue,
        scorer: SetScorer,
        *,
        say: Say,
        retries: int = 0,
        on_error: OnError = "stop",
        lease_seconds: float = LEASE_SECONDS,
        in_batches: bool = False,
    ) -> None:
        """`in_batches` hands in a lease's answers together, for a queue that would not outlive a crash either."""
        self._in_batches = in_batches
        self._queue, self._scorer, self._say = queue, scorer, say
        self._retries, self._on_error, self._lease_seconds = retries, on_error, lease_seconds
        self._held: dict[str, Task] = {}
        self._waiting: deque[Task] = deque()
        self._scoring: set[asyncio.Task[None]] = set()
        self._answers: dict[str, Json] = {}
        self._scored_at: deque[float] = deque()
        self._has_answers, self._has_changed = asyncio.Event(), asyncio.Event()
        self._failure: str | None = None
        self._skipped = count(1)
        self.answered = self.failed = 0

    async def run(self, *, past_pauses: bool) -> Status:
        """Works until the job ends or pauses. Raises `PausedOnSet` if it paused the job itself."""
        until = {status for status in Status if status.has_ended or (status is Status.PAUSED and not past_pauses)}
        try:
            async with asyncio.TaskGroup() as group:
                chores = [group.create_task(self._keep_answering()), group.create_task(self._keep_renewing())]
                status = await self._dispatch(group, until)
                for task in (*chores, *self._scoring):
                    task.cancel()
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
        finally:
            await self._part()
        if self._failure and not status.has_ended:
            raise PausedOnSet(self._failure)
        return status

    async def _dispatch(self, group: asyncio.TaskGroup, until: set[Status]) -> Status:
        """Keeps every slot busy."""
        status, nap = Status.RUNNING, _SHORTEST_NAP
        while not self._failure:
            self._has_changed.clear()
            idle = self._scorer.slots - len(self._scoring)
            if idle > 0 and not self._waiting:
                before, status = status, await self._lease(idle)
                if status in until:
                    return status
                if (before, status) == (Status.RUNNING, Status.PAUSED):
                    self._say("The job is paused. Waiting for it to be resumed.")
            if idle > 0 and self._waiting:
                self._scoring.add(scoring := group.create_task(self._score(self._waiting.popleft())))
                scoring.add_done_callback(self._free_slot)
            else:
                nap = _SHORTEST_NAP if await self._changes_within(nap) else min(nap * 1.5, _LONGEST_NAP)
        await self._give_up(self._failure)
        return status

    async def _lease(self, idle: int) -> Status:
        # After an outage, the queue may offer a task that is still in hand.
        in_hand = set(self._held)
        lease = await self._queue.lease(min(max(idle, self._pace()), MAX_LEASE_TASKS), self._lease_seconds)
        new = [task for task in lease.tasks if task.id not in in_hand]
        self._held.update((task.id, task) for task in new)
        self._waiting.extend(new)
        return lease.status

    def _pace(self) -> int:
        """How many sets were scored in a lease's worth of time. From a standing start, it doubles with each lease."""
        while self._scored_at and self._scored_at[0] < time.monotonic() - _LEASE_WORTH_SECONDS:
            self._scored_at.popleft()
        return len(self._scored_at)

    async def _changes_within(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._has_changed.wait()
        return self._has_changed.is_set()

    def _free_slot(self, scoring: asyncio.Task[None]) -> None:
        self._scoring.remove(scoring)
        self._has_changed.set()

    async def _score(self, task: Task) -> None:
        for attempt in range(self._retries + 1):
            try:
                self._note_answer(task, **{ANSWER_FIELDS[task.ask]: await self._scorer.score(task.items, task.ask)})
                return
            except SetFailed as failure:
                self._note_answer(task, failed=str(failure))
                return
            except Unscored as error:
                why = f"it {error}"
            if attempt < self._retries:
                self._say(f"{_failure(task, why)} Trying again.")
                await asyncio.sleep(backoff(attempt + 1, first=0.25, longest=60))
        self._note_unscored(task, why)

    def _note_answer(self, task: Task, **answer: Any) -> None:
        self._answers[task.id] = {"task_id": task.id, **answer}
        self._scored_at.append(time.monotonic())
        if not (self._in_batches and self._waiting):
            self._has_answers.set()

    def _note_unscored(self, task: Task, why: str) -> None:
        if self._on_error == "stop":
            self._failure = self._failure or _failure(task, why)
            return
        if (skipped := next(self._skipped)) <= _SKIPS_NAMED:
            more = " Further such sets will only be counted." if skipped == _SKIPS_NAMED else ""
            self._say(f"{_failure(task, why)} Skipping it.{more}")
        self._note_answer(task, failed=_printable(why))

    async def _give_up(self, failure: str) -> None:
        """The evaluations under way are let finish: they have been paid for."""
        await self._queue.report_failure(_printable(failure))
        if self._scoring:
            others = counted(len(self._scoring), "other")
            self._say(f"A set has failed. Finishing the {others} under way; Ctrl-C stops now.")
            await asyncio.wait(self._scoring)

    async def _keep_answering(self) -> None:
        while await self._has_answers.wait():
            self._has_answers.clear()
            await self._hand_in()
            self._has_changed.set()

    async def _hand_in(self) -> None:
        while answers := list(islice(self._answers.values(), _ANSWERS_A_REQUEST)):
            rejected = await self._queue.answer(answers)
            invalid = {each["task_id"]: each["reason"] for each in rejected if each["code"] == "invalid-value"}
            for answer in answers:
                del self._answers[task_id := answer["task_id"]]
                if task_id in invalid and "failed" not in answer:
                    self._note_unscored(self._held[task_id], f"its {invalid[task_id]}")
                else:
                    del self._held[task_id]
                    self.answered += 1
                    self.failed += "failed" in answer

    async def _keep_renewing(self) -> None:
        while True:
            await asyncio.sleep(self._lease_seconds / 3)
            for task_ids in self._held_ids():
                await self._queue.renew(task_ids, self._lease_seconds)

    async def _part(self) -> None:
        try:
            async with asyncio.timeout(_PARTING_SECONDS):
                await self._hand_in()
                for task_ids in self._held_ids():
                    await self._queue.release(task_ids)
        except (TimeoutError, RoundwiseError):
            if self._answers:
                self._say(f"Could not hand in {counted(len(self._answers), 'answer')}.")

    def _held_ids(self) -> list[list[str]]:
        """In parts that each fit a request."""
        ids = list(self._held)
        return [ids[start : start + MAX_LEASE_TASKS] for start in range(0, len(ids), MAX_LEASE_TASKS)]


def _printable(text: str) -> str:
    """Any database can hold it, and any terminal show it."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def _failure(task: Task, why: str) -> str:
    named, unnamed = ", ".join(map(quoted, task.items[:_ITEMS_NAMED])), len(task.items) - _ITEMS_NAMED
    verb = "pick from" if task.ask == "pick" else task.ask
    return f"Could not {verb} [{named}{f' and {unnamed:,} more' if unnamed > 0 else ''}]: {why.rstrip('.')}."

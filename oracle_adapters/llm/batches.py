"""Takes a delivery through the Batch API, one batch at a time, until every task has a score.

    upload the open tasks as a file, and note it
    create a batch from the file, with a tag, and note it
    wait until the batch has ended, however it does
    commit the scores that it brought, and start again

Creating a batch is the step that costs, and it cannot be repeated safely. So where the memo has a file but no batch,
the endpoint's list is searched for the tag first.
"""

import asyncio
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NoReturn

from pydantic import BaseModel

from oracle_adapters.errors import Refused
from oracle_adapters.llm.batch_api import MAX_REQUESTS, Batch, BatchApi, File, Line, lines_that_fit
from oracle_adapters.llm.complaints import complaint_despite_success, complaint_in
from oracle_adapters.llm.endpoint import Endpoint, Missing
from oracle_adapters.llm.judge import Judge
from oracle_adapters.llm.verdicts import Fault, as_answer, read_verdict
from oracle_adapters.protocol import Answer, Delivery, Scale
from oracle_adapters.sets import Task

_MAX_FRUITLESS_BATCHES = 3
_BAD_REPLIES_OF_A_BAD_SETTING = 10
"""So many, if they outnumber the good ones, are not bad luck, and sending them again would only add to the loss."""
_MOST_WAITS = 8
"""For a full queue. Each is twice the last: about four hours in all, at the usual `poll_seconds`."""
_REGROWTH = 4
"""A batch that is too large costs nothing but a poll, and one that is too small may cost a day."""


class _Submission(BaseModel):
    file: File
    tag: str
    requests: int
    batch_id: str | None = None
    is_counted: bool = False
    was_missing: bool = False


class _Memo(BaseModel):
    submission: _Submission | None = None
    bad_replies: dict[str, int] = {}
    fruitless_batches: int = 0
    most_requests: int = MAX_REQUESTS
    waits: int = 0


@dataclass
class _Harvest:
    answers: list[Answer] = field(default_factory=list)
    faults: dict[str, Fault] = field(default_factory=dict)
    usage: Counter[str] = field(default_factory=Counter)
    complaint: str | None = None
    """Why some request was not served, through no fault of its own."""

    def add(self, line: Line, scale: Scale | None) -> None:
        response = line.response
        status, body = (response.status_code, response.body) if response else (None, None)
        complaint = complaint_despite_success(body) if status == 200 else line.error or complaint_in(body)
        if not complaint:
            outcome, usage = read_verdict(body, scale)
            self.usage += usage
            if isinstance(outcome, Fault):
                self.faults[line.custom_id] = outcome
            else:
                self.answers.append(as_answer(line.custom_id, outcome))
        elif status in (400, 413, 422):
            reason = "the endpoint rejected the request"
            self.faults[line.custom_id] = Fault(reason, complaint.message, complaint.is_about_the_set)
        else:
            self.complaint = complaint.message


class Batches:
    def __init__(self, judge: Judge, delivery: Delivery, poll_seconds: float) -> None:
        self._judge, self._delivery, self._poll_seconds = judge, delivery, poll_seconds
        self._api, self._channel = BatchApi(judge.endpoint), judge.channel
        self._memo = _Memo.model_validate(delivery.memo)

    async def advance(self) -> float:
        """Gives the seconds until the next step."""
        if not (submission := self._memo.submission):
            await self._create(await self._upload())
            return self._poll_seconds
        try:
            if not (batch := await _batch_of(submission, self._api)):
                await self._create(submission)
            elif batch.has_ended:
                return await self._collect(submission, batch)
            elif not submission.batch_id or submission.was_missing:
                submission.batch_id, submission.was_missing = batch.id, False
                await self._remember()
        except Missing as error:
            if submission.was_missing:
                await self._channel.remember({})
                return 0
            # A wrong key or a gateway's fault looks just the same, and the batch has been paid for.
            submission.was_missing = True
            await self._remember()
            raise Refused(
                f"{error}; a resumed job looks again, and if it is still gone pays for a new batch"
            ) from error
        return self._poll_seconds

    async def _upload(self) -> _Submission:
        prompt, memo = self._judge.prompt, self._memo
        tasks = self._delivery.tasks[: memo.most_requests]
        cards = await self._judge.cards(await asyncio.to_thread(_items_in, tasks))
        requests = ((task.id, prompt.request(task, cards, memo.bad_replies.get(task.id, 0))) for task in tasks)
        lines = await asyncio.to_thread(lines_that_fit, requests)
        try:
            file = await self._api.upload(lines)
        except Missing as error:
            raise Refused(f"{error}, so it seems to have no Batch API") from error
        memo.submission = _Submission(file=file, tag=f"{self._delivery.id}_{file.id}", requests=len(lines))
        await self._remember()
        return memo.submission

    async def _create(self, submission: _Submission) -> None:
        try:
            submission.batch_id = (await self._api.create(submission.file, submission.tag)).id
        except Refused as error:
            await self._give_up(str(error))  # No batch was made, and corrected settings need a new file.
        await self._remember()

    async def _collect(self, submission: _Submission, batch: Batch) -> float:
        harvest = await asyncio.to_thread(self._read, await self._api.results(batch))
        if not submission.is_counted:
            submission.is_counted = True
            await self._remember()
            await self._channel.count(harvest.usage + Counter(batches=1))
        reason = self._note_faults(harvest)
        if harvest.answers:
            await self._channel.answer(harvest.answers)
        wait = await self._make_room(submission) if batch.complaint.code == "token_limit_exceeded" else None
        if wait is None and (reason := reason or self._note_progress(submission, batch, harvest)):
            await self._give_up(reason)
        self._memo.submission = None
        is_done = len(harvest.answers) == len(self._delivery.tasks)
        await (self._channel.remember({}) if is_done else self._remember())
        return wait or (self._poll_seconds if batch.status == "failed" else 0)

    async def _make_room(self, submission: _Submission) -> float | None:
        """Gives the seconds to wait before the next batch, or None if there is nothing left to try.

        The limit on queued tokens is for all of an account's batches together, and only a failure reveals it.
        """
        memo = self._memo
        if memo.waits < _MOST_WAITS and (submission.requests == 1 or await self._api.is_busy()):
            memo.waits += 1
            return self._poll_seconds * 2.0 ** (memo.waits - 1)
        if submission.requests == 1:
            return None
        memo.most_requests = submission.requests // 2
        return self._poll_seconds

    def _read(self, lines: dict[str, Line]) -> _Harvest:
        harvest = _Harvest()
        for task in self._delivery.tasks:
            if task.id in lines:
                harvest.add(lines[task.id], self._judge.prompt.scale)
        return harvest

    def _note_faults(self, harvest: _Harvest) -> str | None:
        """Adds the tasks that have failed to the answers. Gives the reason to stop, if there is one."""
        judge, bad_replies, scores = self._judge, self._memo.bad_replies, len(harvest.answers)
        for task_id, fault in harvest.faults.items():
            if len(harvest.faults) >= max(_BAD_REPLIES_OF_A_BAD_SETTING, scores):
                most = f"{len(harvest.faults):,} replies in one batch held no score; for task {task_id}, {fault.reason}"
                return judge.endpoint.quoting(most, fault.said)
            bad_replies[task_id] = bad_replies.get(task_id, 0) + 1
            if bad_replies[task_id] < judge.max_bad_replies:
                continue
            if not fault.is_about_the_set:
                return judge.giving_up(task_id, bad_replies[task_id], fault)
            harvest.answers.append(judge.failure(task_id, fault))
        return None

    def _note_progress(self, submission: _Submission, batch: Batch, harvest: _Harvest) -> str | None:
        """Gives the reason to stop, if there is one."""
        memo = self._memo
        if harvest.answers:
            memo.most_requests, memo.waits = (
                min(max(memo.most_requests, _REGROWTH * submission.requests), MAX_REQUESTS),
                0,
            )
        memo.fruitless_batches = 0 if harvest.answers or harvest.faults else memo.fruitless_batches + 1
        if memo.fruitless_batches < _MAX_FRUITLESS_BATCHES:
            return None
        reason = f"{memo.fruitless_batches} batches in a row brought no reply, and the last is {batch.status}"
        return self._judge.endpoint.quoting(reason, batch.complaint.message or harvest.complaint)

    async def _remember(self) -> None:
        await self._channel.remember(self._memo.model_dump(exclude_defaults=True))

    async def _give_up(self, reason: str) -> NoReturn:
        """A resumed job starts afresh."""
        await self._channel.remember({})
        raise Refused(reason)


async def cancel(memo: dict[str, Any], endpoint: Endpoint) -> None:
    api, submission = BatchApi(endpoint), _Memo.model_validate(memo).submission
    if submission and (batch := await _batch_of(submission, api)) and not batch.has_ended:
        await api.cancel(batch)


async def _batch_of(submission: _Submission, api: BatchApi) -> Batch | None:
    if submission.batch_id:
        return await api.get(submission.batch_id)
    return await api.find(submission.file, submission.tag)


def _items_in(tasks: list[Task]) -> list[int]:
    return list({item for task in tasks for item in task.members()})

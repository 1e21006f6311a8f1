"""A job as a Python object. It holds no state of its own: every method asks the database or the server."""

import asyncio
import os
import secrets
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from roundwise.jobs.answers import ANSWER_FIELDS
from roundwise.jobs.errors import Conflict, Invalid, NotFound
from roundwise.jobs.status import Status
from roundwise.jobs.validation import quoted
from roundwise.library.backends import Backend
from roundwise.library.background import Caller, wait_for
from roundwise.library.callable_scorer import NAN_REASON, Interrupted, Score, Submits, scorer_for
from roundwise.library.errors import JobStopped
from roundwise.library.job_fields import fields_of
from roundwise.library.own_items import OwnItems, as_json
from roundwise.library.progress_bar import ProgressBar
from roundwise.library.remote_job import RemoteJob, newest_named
from roundwise.library.report import Report
from roundwise.library.result import Result
from roundwise.library.wording import Json, ask_of, counted, standing, tell_user
from roundwise.library.work_loop import OnError, PausedOnSet, Worker
from roundwise.scoring.outcomes import NotANumber, Unscored, as_answer

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

_SHORTEST_NAP, _LONGEST_NAP = 0.005, 1
_ANSWERS_A_REQUEST = 1000


@dataclass(frozen=True)
class Task:
    """One request for one answer: a set's score, the better of two `sets`, or one person's picks among the items."""

    id: str
    round: int
    items: list[Any]
    sets: list[list[Any]] | None = None


class Job:
    """Comes from `create_job`, `load_job` or a `Client`.

    >>> import roundwise
    >>> job = roundwise.create_job(range(10), k=2)
    >>> while tasks := job.ask():
    ...     for task in tasks:
    ...         job.tell(task.id, sum(task.items))
    >>> sorted(job.result.items)
    [8, 9]
    """

    def __init__(self, backend: Backend, job_id: str, own: OwnItems) -> None:
        self.id, self._backend, self._own = job_id, backend, own

    def __repr__(self) -> str:
        job = self.info()
        name = f" {job['name']!r}" if job["name"] else ""
        spent = f"{counted(job['rounds'], 'round')}, {counted(job['tasks'], 'task')}, {job['open_tasks']:,} open"
        return f"<Job {self.id}{name}: {job['status']}, {spent}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of the database now, and not half a second after its last use. The job can still be used."""
        wait_for(self._backend.close())

    # Scoring

    def ask(self) -> list[Task]:
        """The open round's unanswered tasks; none once the job has ended. Raises `JobStopped` while it is paused."""
        tasks = self._own.restored(self._do(self._open_tasks))
        return [Task(task["id"], task["round"], task["items"], task.get("sets")) for task in tasks]

    def tell(
        self, task_id: str | Mapping[str, Any], value: Any = None, *, worker: str | None = None, **answer: Any
    ) -> None:
        """Stores a task's score, or each score of a mapping from tasks' ids. It is safe to repeat.

        In a comparison the answer is `best`: 0, 1, or None for "cannot say". In a pick it is the `picked` items.
        NaN, or `failed="why"`, says that the set cannot be scored. A bad answer raises, and the others are kept.
        """
        scores = [(task_id, value)] if isinstance(task_id, str | Task) else _pairs(task_id)
        answers = [_answer(task, score, self._ask, answer) for task, score in scores]
        rejected = []
        for start in range(0, len(answers), _ANSWERS_A_REQUEST):
            body = {"worker": worker, "answers": answers[start : start + _ANSWERS_A_REQUEST]}
            rejected += self._post("/answers", **body)["rejected"]
        if rejected:
            first, more = rejected[0], f" So were {len(rejected) - 1:,} more." if rejected[1:] else ""
            kind = Conflict if first["code"] == "conflict" else Invalid
            raise kind(f"The answer to task {first['task_id']} was rejected: {first['reason']}.{more}")

    def run(
        self,
        score: Score,
        *,
        n_jobs: int | None = None,
        executor: Submits | None = None,
        on_error: OnError = "stop",
        progress: bool | None = None,
    ) -> Result:
        """Scores the tasks with a function until the job ends. The keywords are those of `select`."""
        if on_error not in ("stop", "skip"):
            raise Invalid(f'on_error is {on_error!r}: it must be "stop" or "skip".')
        caller, in_memory = Caller(), not self._backend.is_durable

        def say(sentence: str) -> None:
            caller.submit(tell_user, sentence)

        with scorer_for(score, self._own, caller=caller, n_jobs=n_jobs, executor=executor) as scorer:

            async def work(job: RemoteJob) -> None:
                await Worker(job, scorer, say=say, on_error=on_error, in_batches=in_memory).run(past_pauses=False)

            try:
                return self._see_through(work, caller, progress)
            except Interrupted as carrier:
                [error] = carrier.args
            except PausedOnSet as pause:
                error = scorer.first_error or Invalid(str(pause))
                if scorer.first_error:
                    error.add_note(str(pause))
                error.add_note('To pass over such a set, return NaN for it, or give on_error="skip".')
        raise error

    def wait(self, *, progress: bool | None = None) -> Result:
        """Until the job ends, while its oracle or other workers score the tasks."""
        return self._see_through(lambda job: _until(job, _has_stopped), Caller(), progress)

    # Reading

    @property
    def status(self) -> str:
        """running, paused, succeeded, failed or cancelled."""
        return str(self._do(self._settled)["status"])

    @property
    def result(self) -> Result | None:
        """None while the job is under way. Raises `JobStopped` if it has failed or was cancelled."""
        job = self._do(self._settled)
        return self._result(job) if Status(job["status"]).has_ended else None

    def info(self) -> Json:
        """The job as the REST API shows it, with the `best` set so far and any `warnings`."""
        return dict(self._own.restored(self._do(self._settled)))

    def answers(self) -> "pd.DataFrame":
        """A row for each answer so far, with the columns of the export. Needs pandas."""
        import pandas as pd

        frame = pd.DataFrame(self._get("/answers.json")["answers"])
        if frame.empty:
            shown = "sets" if self._ask == "compare" else "items"
            return pd.DataFrame(columns=["task_id", "round", ANSWER_FIELDS[self._ask], shown])
        types = {"score": {"value": "float"}, "compare": {"best": "Int64"}, "pick": {}}[self._ask]
        return frame.astype(types).assign(answered_at=pd.to_datetime(frame["answered_at"], utc=True))

    def report(self) -> Report:
        """Explains the best set from the answers so far, and asks nothing."""

        async def fetch(job: RemoteJob) -> Json:
            await self._settled(job)
            return await job.api.get(f"{job.path}/report")

        return Report(self._do(fetch), self._own)

    def share_report(self) -> str:
        """A new read-only link to the report. It works where a server has the job's database."""
        link = self._post("/report/links")
        if link["warning"]:
            tell_user(link["warning"])
        return str(link["url"])

    def revoke_report_links(self) -> None:
        """All of them."""
        self._do(lambda job: job.api.delete(f"{job.path}/report/links"))

    # Steering

    def pause(self) -> None:
        """Hands out no more tasks. Answers are still taken."""
        self._post("/pause")

    def resume(self) -> None:
        """Goes on with a paused job."""
        self._post("/resume")

    def finish(self) -> None:
        """Ends with the best set so far. If that has no score yet, it takes one last, small round."""
        self._post("/finish")

    def cancel(self) -> None:
        """Ends without a result. The answers are kept."""
        self._post("/cancel")

    def close_round(self, number: int) -> None:
        """Goes on without the answers that this round still lacks."""
        self._post(f"/rounds/{int(number)}/close")

    # Experiments

    def save_sheet(self, path: str | os.PathLike[str]) -> None:
        """Writes the open tasks to fill in, as .csv or .xlsx; or as .html, the map of their plates."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".csv", ".xlsx", ".html"):
            raise Invalid(f"path is {quoted(str(path))}: it must end in .csv, .xlsx or .html.")

        async def download(job: RemoteJob) -> bytes:
            await self._settled(job)
            async with job.api.download(f"{job.path}/{'plate-map' if suffix == '.html' else 'sheet'}{suffix}") as parts:
                return b"".join([part async for part in parts])

        Path(path).write_bytes(self._do(download))

    def upload_sheet(self, path: str | os.PathLike[str], **options: Any) -> Json:
        """Stores the scores of a sheet, or with `plate=` of a plate reader's file, and gives the counts.

        A bad row raises, and the others are kept. It is safe to repeat.
        """
        content = Path(path).read_bytes()
        receipt = self._do(lambda job: job.api.upload(f"{job.path}/sheet", content, **options))
        if (bad := receipt["rejected"]) and not receipt["preview"]:
            more = f" So were {len(bad) - 1:,} more." if bad[1:] else ""
            raise Invalid(f"Row {bad[0]['row']} of {path} was left out: {bad[0]['reason']}.{more}")
        return receipt

    def correct(self, task_id: str, value: Any = None, *, reason: str | None = None, **answer: Any) -> None:
        """Replaces a stored answer, also once the job has ended: by a score, by `failed="why"`, or by `void=True`."""
        self._post("/corrections", **_answer(task_id, value, self._ask, answer), reason=reason)

    def withdraw(self, items: Iterable[Any], *, reason: str | None = None) -> None:
        """Keeps these items out of the open round, every later task and the result."""
        self._post("/items/withdraw", items=items, reason=reason)

    def history(self) -> list[Json]:
        """What was changed in the job and what happened to it, with when and why."""
        return list(self._own.restored(self._do(lambda job: job.api.entries(f"{job.path}/events"))))

    def run_again(self, *, add: Iterable[Any] = (), **changes: Any) -> "Job":
        """A new job that starts from all of this one's answers, with items to `add` or `drop`, or another budget."""
        own, added = OwnItems.described(add)
        body, once = fields_of(changes) | {"add": added}, {"idempotency-key": secrets.token_hex(16)}
        view = self._do(lambda job: job.api.post(f"{job.path}/reruns", body, once))
        return Job(self._backend, view["id"], self._own.joined(own))

    # The way to the engine

    @cached_property
    def _ask(self) -> str:
        return ask_of(self._do(RemoteJob.view))

    def _get(self, path: str) -> Json:
        return dict(self._own.restored(self._do(lambda job: job.api.get(job.path + path))))

    def _post(self, path: str, **body: Any) -> Json:
        return self._do(lambda job: job.api.post(job.path + path, as_json(body)))

    def _do(self, work: Callable[[RemoteJob], Awaitable[T]], caller: Caller | None = None) -> T:
        async def in_a_session() -> T:
            async with self._backend.session() as api:
                return await work(RemoteJob(api, self.id))

        return (caller or Caller()).wait_for(in_a_session())

    async def _settled(self, job: RemoteJob) -> Json:
        """The job, once it is not between two rounds."""
        if _is_settled(view := await job.view()):
            return view
        async with self._backend.advancing(self.id):
            return await _until(job, _is_settled)

    async def _open_tasks(self, job: RemoteJob) -> list[Json]:
        while not Status((view := await self._settled(job))["status"]).has_ended:
            if view["status"] == Status.PAUSED:
                raise JobStopped(f"{standing(view)} To go on, call its resume().")
            # Others may have answered them all since the look at the job.
            if tasks := [task for task in await job.tasks(view["rounds"]) if task["status"] in ("open", "leased")]:
                return tasks
        return []

    def _see_through(
        self, work: Callable[[RemoteJob], Awaitable[object]], caller: Caller, progress: bool | None
    ) -> Result:
        async def watched(job: RemoteJob) -> Json:
            async with self._backend.advancing(self.id), bar.following(job):
                await work(job)
            return await job.view()

        with closing(ProgressBar(caller, is_wanted=progress)) as bar:
            return self._result(self._do(watched, caller))

    def _result(self, view: Json) -> Result:
        if view["status"] != Status.SUCCEEDED:
            raise JobStopped(standing(view))
        return Result.of(self, self._own.restored(view), self._do(lambda job: job.rounds(after=0)))


def find_job(backend: Backend, job_id: str | None, name: str | None) -> Job:
    async def look_up() -> Json | None:
        async with backend.session() as api:
            return await (newest_named(api, name) if name else RemoteJob(api, str(job_id)).view())

    if bool(job_id) == bool(name):
        raise Invalid("Give either the job's id or its name.")
    if (view := wait_for(look_up())) is None:
        raise NotFound(f"There is no job named {quoted(name)}.")
    return Job(backend, view["id"], OwnItems({}, are_integers=view.get("integer_ids", False)))


def _has_stopped(view: Json) -> bool:
    return bool(view["status"] != Status.RUNNING)


def _is_settled(view: Json) -> bool:
    return _has_stopped(view) or bool(view["open_tasks"])


async def _until(job: RemoteJob, holds: Callable[[Json], bool]) -> Json:
    nap = _SHORTEST_NAP
    while not holds(view := await job.view()):
        await asyncio.sleep(nap := min(nap * 1.3, _LONGEST_NAP))
    return view


def _pairs(scores: Any) -> list[tuple[Any, Any]]:
    if not hasattr(scores, "items"):
        raise Invalid(f"task_id is {scores!r:.80}: it must be a task's id, or a mapping from ids to scores.")
    return list(scores.items())


def _answer(task: Any, value: Any, ask: str, keywords: Json) -> Json:
    answer: Json = {"task_id": task.id if isinstance(task, Task) else task}
    if value is not None or not keywords:
        try:
            answer[ANSWER_FIELDS[ask]] = as_answer(value, ask)
        except NotANumber:
            answer["failed"] = NAN_REASON
        except Unscored:
            answer[ANSWER_FIELDS[ask]] = value  # the engine words the rejection
    return answer | keywords

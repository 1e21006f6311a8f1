"""Takes the job of `roundwise run` to its end, in this process, with the store and engine that a server has."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass

from roundwise.cli import run_folder
from roundwise.cli.output.progress_bars import follow
from roundwise.cli.output.terminal import Json, counted, say, warn
from roundwise.engine.jobs.resume_run import latest_job, resume_or_create
from roundwise.engine.reports import job_report
from roundwise.engine.runtime.context import Engine, open_engine
from roundwise.engine.runtime.scheduler import scheduling
from roundwise.jobs.definition import define
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.status import Status
from roundwise.jobs.validation import validated
from roundwise.library.local_job import LocalJob
from roundwise.library.work_loop import OnError, Worker
from roundwise.scoring.scorer import SetScorer
from roundwise.settings import Settings

_REDRAW_SECONDS = 0.2


def checked_spec(fields: Json) -> JobSpec:
    """Refuses a bad job before any of the user's code has run."""
    define(spec := validated(JobSpec, fields))
    return spec


async def has_job(fingerprint: str, database: str | None) -> bool:
    if not database:
        return run_folder.database_file(fingerprint).exists()
    async with open_engine(Settings.model_construct(database_url=database)) as engine:
        latest, _ = await latest_job(engine, fingerprint)
    return latest is not None


@dataclass(frozen=True)
class ResumableRun:
    spec: JobSpec
    fingerprint: str
    database: str | None
    fresh: bool
    doubt: str
    """Said when earlier answers are reused. It leads up to "add --fresh"."""

    async def scored_by(
        self, opening: AbstractAsyncContextManager[SetScorer], *, retries: int, on_error: OnError
    ) -> Json:
        # Not from the environment: none of a server's settings bears on this.
        settings = Settings.model_construct(database_url=self._database_url())
        async with opening as scorer, open_engine(settings) as engine, self._advancing(engine) as job:
            following = asyncio.create_task(follow(job, _REDRAW_SECONDS))
            try:
                await Worker(job, scorer, say=warn, retries=retries, on_error=on_error).run(past_pauses=False)
                return await following
            finally:
                following.cancel()
                await asyncio.wait([following])

    async def over_http(self, callback_port: int, callback_url: str | None) -> Json:
        from roundwise.server.callback_listener import open_listening_engine

        listening = open_listening_engine(self._database_url(), callback_port, callback_url)
        async with listening as engine, self._advancing(engine) as job:
            return await follow(job, _REDRAW_SECONDS)

    async def report(self, job_id: str) -> Json:
        async with open_engine(Settings.model_construct(database_url=self._database_url())) as engine:
            return (await job_report.of_job(engine, job_id)).model_dump(mode="json")

    def _database_url(self) -> str:
        return self.database or run_folder.database_url(self.fingerprint)

    @asynccontextmanager
    async def _advancing(self, engine: Engine) -> AsyncIterator[LocalJob]:
        logging.basicConfig(handlers=[_EngineWarnings()], force=True)
        job = await resume_or_create(engine, self.spec, self.fingerprint, fresh=self.fresh)
        if job.status is Status.SUCCEEDED:
            say(f"Reusing the result of job {job.id}. {self.doubt}, add --fresh.")
        elif job.tasks:
            answers = counted(job.tasks - job.open_tasks, "answer")
            say(f"Resuming job {job.id}, which has {answers}. {self.doubt}, add --fresh.")
        async with scheduling(engine, job.id):
            yield LocalJob(engine, job.id)


class _EngineWarnings(logging.Handler):
    """Such as a delivery that failed, as lines above the progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        if not str(getattr(record, "action", "")).startswith("job."):  # how the job stopped is said at the end
            cause = f" ({record.exc_info[1]!r})" if record.exc_info else ""
            warn(record.getMessage() + cause)

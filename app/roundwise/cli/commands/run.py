"""`roundwise run`: a whole job in one process, with the store and engine that a server has."""

import asyncio
import hashlib
import json
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

from roundwise.cli import run_folder
from roundwise.cli.async_command import command
from roundwise.cli.local_job import LocalJob
from roundwise.cli.options.job_options import AsJson, ItemsFile, JobFlags, Secret, Url, given
from roundwise.cli.options.scoring_options import Scoring
from roundwise.cli.output import job_outcome
from roundwise.cli.output.progress_bars import follow
from roundwise.cli.output.terminal import Json, counted, say
from roundwise.cli.work_loop import Worker
from roundwise.engine.jobs.resume_run import resume_or_create
from roundwise.engine.runtime.context import Engine, open_engine
from roundwise.engine.runtime.scheduler import scheduling
from roundwise.exit_codes import Exit, Stop
from roundwise.jobs.definition import define
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.status import Status
from roundwise.jobs.validation import validated
from roundwise.settings import Settings

_LEASE_SECONDS = 30
_DELIVERY_RETRIES = 4
"""With the back-off, an outage of about 8 s. Someone is waiting, and a rerun carries on."""
_REDRAW_SECONDS = 0.2
_RERUN = "The answers so far are kept: run the same command to carry on."

_http = partial(typer.Option, rich_help_panel="HTTP oracle")
_keeping = partial(typer.Option, rich_help_panel="Resuming")


@dataclass(frozen=True)
class Webhook:
    url: Url = None
    secret: Secret = None
    batch_size: Annotated[int | None, _http(min=1, help="The most sets in one request: 100 by default.")] = None
    callback_port: Annotated[int, _http(min=0, max=65535, help="The loopback port for callbacks; 0 for any.")] = 0
    callback_url: Annotated[str | None, _http(help="Where a distant oracle reaches that port.")] = None

    def oracle(self, scoring: Scoring) -> Json:
        attempts = 1 + (_DELIVERY_RETRIES if scoring.retries is None else scoring.retries)
        pace = given(batch_size=self.batch_size, max_in_flight=scoring.jobs, timeout_seconds=scoring.timeout)
        secret = self.secret or run_folder.kept_secret()
        return {"kind": "http", "url": self.url, "secret": secret, "max_attempts": attempts, **pace}


@dataclass(frozen=True)
class ResumeOptions:
    fresh: Annotated[bool, _keeping("--fresh", help="Start a new job, even if nothing has changed.")] = False
    score_version: Annotated[
        str | None, _keeping(help="Stands for the scoring code, so that editing it does not start a new job.")
    ] = None
    database: Annotated[
        str | None, _keeping(metavar="URL", help=f"Where to keep the job. By default, a file in {run_folder.FOLDER}/.")
    ] = None


@command
async def run(
    file: ItemsFile,
    choices: JobFlags,
    scoring: Scoring,
    webhook: Webhook,
    keeping: ResumeOptions,
    as_json: AsJson = False,
) -> None:
    """Choose k items with your own function, command or endpoint. Needs no server, and resumes when run again."""
    scoring.require_one(url=webhook.url)
    logging.basicConfig(handlers=[_Notes()], force=True)
    described = choices.laid_over({"items": file.items()})
    spec = validated(JobSpec, described | {"oracle": webhook.oracle(scoring) if webhook.url else {"kind": "queue"}})
    define(spec)  # refuses a bad job before any of the user's code has run
    version = keeping.score_version or webhook.url or scoring.version()
    # The file's own bytes count too: the scoring code may read columns that the job does not.
    identity = json.dumps([described, spec.oracle.kind, version], sort_keys=True).encode() + file.content
    this = _Run(spec, hashlib.sha256(identity).hexdigest()[:20], keeping)
    try:
        job = await (this.through(webhook) if webhook.url else this.scored_by(scoring, version))
    except asyncio.CancelledError:
        say(f"Interrupted. {_RERUN}")
        raise
    if job["status"] == "paused":
        raise Stop(Exit.PAUSED, f"{job['attention'] or 'The job was paused.'} {_RERUN}")
    job_outcome.conclude(job, as_json=as_json)


@dataclass(frozen=True)
class _Run:
    spec: JobSpec
    fingerprint: str
    keeping: ResumeOptions

    async def scored_by(self, scoring: Scoring, version: str) -> Json:
        # Not from the environment: none of a server's settings bears on this.
        settings = Settings.model_construct(database_url=self._database_url())
        async with scoring.open() as scorer, open_engine(settings) as engine, self._advancing(engine) as job:
            worker = Worker(job, scorer, retries=scoring.retries or 0, lease_seconds=_LEASE_SECONDS)
            following = asyncio.create_task(follow(job, _REDRAW_SECONDS))
            try:
                await worker.run(past_pauses=False)
                return await following
            except Stop as error:
                if error.code is not Exit.PAUSED:
                    raise
                edit = f"If you edit the scoring code first, add --score-version {version} to keep them."
                raise Stop(error.code, f"{error} {_RERUN} {edit}") from error
            finally:
                following.cancel()
                await asyncio.wait([following])

    async def through(self, webhook: Webhook) -> Json:
        from roundwise.server.callback_listener import open_listening_engine

        listening = open_listening_engine(self._database_url(), webhook.callback_port, webhook.callback_url)
        async with listening as engine, self._advancing(engine) as job:
            return await follow(job, _REDRAW_SECONDS)

    def _database_url(self) -> str:
        return self.keeping.database or run_folder.database_url(self.fingerprint)

    @asynccontextmanager
    async def _advancing(self, engine: Engine) -> AsyncIterator[LocalJob]:
        job = await resume_or_create(engine, self.spec, self.fingerprint, fresh=self.keeping.fresh)
        if job.status is Status.SUCCEEDED:
            say(f"Nothing has changed since job {job.id} finished. To score everything again, add --fresh.")
        elif job.tasks:
            say(f"Resuming job {job.id}, which has {counted(job.tasks - job.open_tasks, 'answer')}.")
        async with scheduling(engine, job.id):
            yield LocalJob(engine, job.id)


class _Notes(logging.Handler):
    """The engine's warnings, such as a delivery that failed, as lines above the progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        if not str(getattr(record, "action", "")).startswith("job."):  # how the job stopped is said at the end
            cause = f" ({record.exc_info[1]!r})" if record.exc_info else ""
            say(record.getMessage() + cause, style="yellow")

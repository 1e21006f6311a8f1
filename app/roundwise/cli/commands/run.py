"""`roundwise run`: a whole job in one process."""

import asyncio
import hashlib
import json
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

from roundwise.cli import run_folder
from roundwise.cli.async_command import command
from roundwise.cli.options.job_options import (
    AsJson,
    ItemsFile,
    JobFlags,
    OnErrorFlag,
    Secret,
    Url,
    given,
    oracle_settings,
)
from roundwise.cli.options.scoring_options import Scoring
from roundwise.cli.output import job_outcome
from roundwise.cli.output.terminal import Json, say
from roundwise.exit_codes import Exit, Stop
from roundwise.library.work_loop import PausedOnSet

_DELIVERY_RETRIES = 4
"""With the back-off, an outage of about 8 s. Someone is waiting, and a rerun carries on."""
_RERUN = "The answers so far are kept: run the same command to carry on."

_http_option = partial(typer.Option, rich_help_panel="HTTP oracle")
_resume_option = partial(typer.Option, rich_help_panel="Resuming")


@dataclass(frozen=True)
class HttpOptions:
    url: Url = None
    secret: Secret = None
    batch_size: Annotated[int | None, _http_option(min=1, help="The most sets in one request: 100 by default.")] = None
    callback_port: Annotated[
        int, _http_option(min=0, max=65535, help="The loopback port for callbacks; 0 for any.")
    ] = 0
    callback_url: Annotated[str | None, _http_option(help="Where a distant oracle reaches that port.")] = None

    def laid_over(self, oracle: Json, scoring: Scoring) -> Json:
        return (
            {"max_attempts": 1 + _DELIVERY_RETRIES}
            | oracle
            | given(
                url=self.url,
                secret=self.secret or oracle.get("secret") or run_folder.kept_secret(),
                batch_size=self.batch_size,
                max_attempts=None if scoring.retries is None else 1 + scoring.retries,
                max_in_flight=scoring.jobs,
                timeout_seconds=scoring.timeout,
            )
        )


@dataclass(frozen=True)
class ResumeOptions:
    fresh: Annotated[bool, _resume_option("--fresh", help="Start a new job, even if nothing has changed.")] = False
    score_version: Annotated[
        str | None, _resume_option(help="Stands for the scoring code, so that editing it does not start a new job.")
    ] = None
    database: Annotated[
        str | None,
        _resume_option(metavar="URL", help=f"Where to keep the job. By default, a file in {run_folder.FOLDER}/."),
    ] = None


@command
async def run(
    file: ItemsFile,
    flags: JobFlags,
    scoring: Scoring,
    http: HttpOptions,
    resuming: ResumeOptions,
    on_error: OnErrorFlag = "stop",
    as_json: AsJson = False,
) -> None:
    """Choose k items with your own function, command or endpoint. Needs no server, and resumes when run again."""
    from roundwise.cli.run_job import ResumableRun, checked_spec

    scoring.require_one(url=http.url)
    if http.url and on_error == "skip":
        raise Stop(Exit.BAD_INPUT, '--on-error is for --python and --command. An endpoint answers with "failed".')
    fields = flags.laid_over({"items": file.items()})
    spec = checked_spec(fields | {"oracle": _oracle(fields, http, scoring)})
    version = resuming.score_version or http.url or scoring.version()
    fingerprint = _fingerprint(fields, spec.oracle.kind, version, file.content)
    this_run = ResumableRun(spec, fingerprint, resuming.database, resuming.fresh)
    try:
        if http.url:
            job = await this_run.over_http(http.callback_port, http.callback_url)
        else:
            job = await this_run.scored_by(scoring.open(), retries=scoring.retries or 0, on_error=on_error)
    except PausedOnSet as error:
        skip = "To pass over such sets, add --on-error skip."
        edit = f"If you edit the scoring code first, add --score-version {version} to keep the answers."
        raise Stop(Exit.PAUSED, f"{error} {_RERUN} {skip} {edit}") from error
    except asyncio.CancelledError:
        say(f"Interrupted. {_RERUN}")
        raise
    if job["status"] == "paused":
        raise Stop(Exit.PAUSED, f"{job['attention'] or 'The job was paused.'} {_RERUN}")
    job_outcome.conclude(job, as_json=as_json)


def _oracle(fields: Json, http: HttpOptions, scoring: Scoring) -> Json:
    oracle = oracle_settings(fields, "http" if http.url else "queue")
    if fields.get("oracle", oracle) != oracle:
        raise Stop(Exit.BAD_INPUT, "--job names another kind of oracle. For that, use `roundwise jobs create`.")
    return http.laid_over(oracle, scoring) if http.url else oracle


def _fingerprint(fields: Json, oracle_kind: str, version: str, items_file: bytes) -> str:
    """Finds a run's job again, so it must not change between releases.

    The file's bytes count, since the scoring code may read columns that the job does not. They cover the attributes.
    """
    items = [{name: value for name, value in item.items() if name != "attributes"} for item in fields["items"]]
    identity = json.dumps([fields | {"items": items}, oracle_kind, version], sort_keys=True).encode()
    return hashlib.sha256(identity + items_file).hexdigest()[:20]

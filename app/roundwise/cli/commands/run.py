"""`roundwise run`: a whole job in one process."""

import asyncio
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from roundwise.cli import run_folder
from roundwise.cli.async_command import command
from roundwise.cli.commands.report import save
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
from roundwise.cli.output.terminal import Json, counted, say
from roundwise.exit_codes import Exit, Stop
from roundwise.library.work_loop import PausedOnSet
from roundwise.scoring.edit_watch import CodeEdited
from roundwise.scoring.scoring_code import ScoringCode

_DELIVERY_RETRIES = 4
"""With the back-off, an outage of about 8 s. Someone is waiting, and a rerun carries on."""
_FILES_NAMED = 5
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
    report: Annotated[Path | None, typer.Option(help="Explain the result in this HTML file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Choose k items with your own function, command or endpoint. Needs no server, and resumes when run again."""
    from roundwise.cli.run_job import ResumableRun, checked_spec

    scoring.require_one(url=http.url)
    if http.url and on_error == "skip":
        raise Stop(Exit.BAD_INPUT, '--on-error is for --python and --command. An endpoint answers with "failed".')
    fields = flags.laid_over({"items": file.items()})
    spec = checked_spec(fields | {"oracle": _oracle(fields, http, scoring)})
    fingerprint_for = partial(_fingerprint, fields, spec.oracle.kind, file.content)
    version = resuming.score_version or http.url or await _code_version(scoring.code, resuming, fingerprint_for)
    doubt = _doubt(scoring, resuming, version)
    this_run = ResumableRun(spec, fingerprint_for(version), resuming.database, resuming.fresh, doubt)
    try:
        if http.url:
            job = await this_run.over_http(http.callback_port, http.callback_url)
        else:
            scorer = scoring.open(stops_on_edit=not resuming.score_version)
            job = await this_run.scored_by(scorer, retries=scoring.retries or 0, on_error=on_error)
    except PausedOnSet as error:
        skip = "To pass over such sets, add --on-error skip."
        edit = f"If you edit the scoring code first, add --score-version {version} to keep the answers."
        raise Stop(Exit.PAUSED, f"{error} {_RERUN} {skip} {edit}") from error
    except CodeEdited as error:
        raise Stop(
            Exit.PAUSED,
            f"{error} changed during the run, and no score from the new code was stored. Run the same command to start "
            f"a new job, or undo the edit to carry on. If it changes no score, add --score-version {version}.",
        ) from error
    except asyncio.CancelledError:
        say(f"Interrupted. {_RERUN}")
        raise
    if job["status"] == "paused":
        raise Stop(Exit.PAUSED, f"{job['attention'] or 'The job was paused.'} {_RERUN}")
    job_outcome.conclude(job, as_json=as_json)
    if report:
        save(await this_run.report(job["id"]), report)


def _oracle(fields: Json, http: HttpOptions, scoring: Scoring) -> Json:
    oracle = oracle_settings(fields, "http" if http.url else "queue")
    if fields.get("oracle", oracle) != oracle:
        raise Stop(Exit.BAD_INPUT, "--job names another kind of oracle. For that, use `roundwise jobs create`.")
    return http.laid_over(oracle, scoring) if http.url else oracle


async def _code_version(code: ScoringCode, resuming: ResumeOptions, fingerprint_for: Callable[[str], str]) -> str:
    """A job that release 0.1 began goes on under the version that it had, until the code next changes."""
    from roundwise.cli.run_job import has_job

    version, database = code.version(is_movable=not resuming.database), resuming.database
    earlier = fingerprint_for(code.version_in_0_1)
    if resuming.fresh or not await has_job(earlier, database) or await has_job(fingerprint_for(version), database):
        return version
    return code.version_in_0_1 if run_folder.first_version_seen(earlier, version) == version else version


def _doubt(scoring: Scoring, resuming: ResumeOptions, version: str) -> str:
    """What was checked before answers are reused, and what could not be."""
    if resuming.score_version:
        return f"--score-version {version} vouches for the scoring. If the scores would now differ"
    if not (scoring.python or scoring.command):
        return "The items, options and URL are the same. If what answers there has changed"
    if version == scoring.code.version_in_0_1:
        return "An earlier release began it, and checked less of the code. If the code or its data has changed"
    names = scoring.code.names
    more = [counted(len(names) - _FILES_NAMED, "more file")] if len(names) > _FILES_NAMED else []
    same = ", ".join(["items", "options", *(["command"] if scoring.command else []), *names[:_FILES_NAMED], *more])
    return f"These are unchanged: {same}. If data or anything else that decides the scores has changed"


def _fingerprint(fields: Json, oracle_kind: str, items_file: bytes, version: str) -> str:
    """Finds a run's job again, so it must not change between releases.

    The file's bytes count, since the scoring code may read columns that the job does not. Attributes count only
    under rules: release 0.1 had neither.
    """
    unused = () if fields.get("rules") else ("attributes",)
    items = [{name: value for name, value in item.items() if name not in unused} for item in fields["items"]]
    identity = json.dumps([fields | {"items": items}, oracle_kind, version], sort_keys=True).encode()
    return hashlib.sha256(identity + items_file).hexdigest()[:20]

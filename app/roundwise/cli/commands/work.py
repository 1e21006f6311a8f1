"""`roundwise work`."""

from dataclasses import dataclass
from typing import Annotated

import typer

from roundwise.cli.async_command import command
from roundwise.cli.options.job_options import OnErrorFlag
from roundwise.cli.options.scoring_options import Scoring
from roundwise.cli.options.server_options import JobId, Server, connect
from roundwise.cli.output.terminal import counted, say, stderr, warn
from roundwise.exit_codes import Exit, Stop
from roundwise.jobs.limits import MAX_LEASE_SECONDS
from roundwise.library.remote_job import RemoteJob
from roundwise.library.rest_api import DEFAULT_SERVER
from roundwise.library.work_loop import LEASE_SECONDS, PausedOnSet, Worker

_RETRIES = 2


@command
async def work(
    job_id: JobId,
    scoring: Scoring,
    on_error: OnErrorFlag = "stop",
    server: Server = DEFAULT_SERVER,
    lease_seconds: Annotated[
        float, typer.Option(min=0.1, max=MAX_LEASE_SECONDS, help="How soon others get this worker's tasks if it dies.")
    ] = LEASE_SECONDS,
    patience: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for a server that is away.")
    ] = 3600,
) -> None:
    """Score a queue job's tasks with your function or command, until the job ends."""
    scoring.require_one()
    retries = _RETRIES if scoring.retries is None else scoring.retries
    async with connect(server, patience) as api, scoring.open() as scorer:
        job = RemoteJob(api, job_id)
        worker = Worker(job, scorer, say=warn, retries=retries, on_error=on_error, lease_seconds=lease_seconds)
        say(f"Working on job {job_id}, {counted(scorer.slots, 'set')} at a time.")
        try:
            with stderr.status(_Tally(worker)):
                status = await worker.run(past_pauses=True)
        except PausedOnSet as error:
            advice = f"The job is paused. Once that is mended: roundwise jobs resume {job_id}"
            raise Stop(Exit.PAUSED, f"{error} {advice}") from error
    say(f"The job has ended ({status}). This worker answered {_answered(worker)}.")


def _answered(worker: Worker) -> str:
    return counted(worker.answered, "task") + (f", {worker.failed:,} of them as failed" if worker.failed else "")


@dataclass(frozen=True)
class _Tally:
    """Rich asks for its text at each redraw."""

    worker: Worker

    def __rich__(self) -> str:
        return f"Answered {_answered(self.worker)}"

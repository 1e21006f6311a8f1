"""`roundwise work`."""

from dataclasses import dataclass
from typing import Annotated

import typer

from roundwise.cli.async_command import command
from roundwise.cli.options.scoring_options import Scoring
from roundwise.cli.output.terminal import counted, say, stderr
from roundwise.cli.remote_job import DEFAULT_SERVER, JobId, RemoteJob, Server, connect
from roundwise.cli.work_loop import Worker
from roundwise.exit_codes import Exit, Stop
from roundwise.jobs.limits import MAX_LEASE_SECONDS

_RETRIES = 2


@command
async def work(
    job_id: JobId,
    scoring: Scoring,
    server: Server = DEFAULT_SERVER,
    lease_seconds: Annotated[
        float, typer.Option(min=0.1, max=MAX_LEASE_SECONDS, help="How soon others get this worker's tasks if it dies.")
    ] = 30,
    patience: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for a server that is away.")
    ] = 3600,
) -> None:
    """Score a queue job's tasks with your function or command, until the job ends."""
    scoring.require_one()
    retries = _RETRIES if scoring.retries is None else scoring.retries
    async with connect(server, patience) as api, scoring.open() as scorer:
        worker = Worker(RemoteJob(api, job_id), scorer, retries=retries, lease_seconds=lease_seconds)
        say(f"Working on job {job_id}, {counted(scorer.slots, 'set')} at a time.")
        try:
            with stderr.status(_Tally(worker)):
                status = await worker.run(past_pauses=True)
        except Stop as error:
            if error.code is not Exit.PAUSED:
                raise
            advice = f"The job is paused. Once that is mended: roundwise jobs resume {job_id}"
            raise Stop(error.code, f"{error} {advice}") from error
    say(f"The job has ended ({status}). This worker answered {counted(worker.answered, 'task')}.")


@dataclass(frozen=True)
class _Tally:
    """Rich asks for its text at each redraw."""

    worker: Worker

    def __rich__(self) -> str:
        return f"Answered {counted(self.worker.answered, 'task')}"

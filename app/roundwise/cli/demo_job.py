"""The job that `roundwise demo` runs, and its report."""

import asyncio
import logging
from collections import Counter
from typing import Any

import typer

from oracle_adapters.simulator.oracle import SimulatorOracle
from roundwise.cli import demo_digits
from roundwise.cli.output import job_outcome
from roundwise.cli.output.progress_bars import follow
from roundwise.cli.output.terminal import Json, say
from roundwise.engine.jobs import creation
from roundwise.engine.runtime.context import Engine, open_engine
from roundwise.engine.runtime.scheduler import scheduling
from roundwise.exit_codes import Stop
from roundwise.jobs.errors import NotFound
from roundwise.jobs.spec import JobSpec
from roundwise.library.local_job import LocalJob
from roundwise.library.wording import proven_share, score
from roundwise.server import logs
from roundwise.server.application import listen, serving
from roundwise.server.start_up import completed, load_settings
from roundwise.settings import Settings

K = 50


async def run_at_full_speed() -> None:
    settings = _start_up()
    demonstration = _Demonstration()
    async with open_engine(settings) as engine:
        job = await demonstration.create(engine)
        async with scheduling(engine, job.id):
            view = await follow(job, every=0.1)
    await demonstration.report(view)
    say()
    say("To see it in the browser, run `roundwise serve` here and follow the sign-in link that it prints.")
    say(f"The job's page is {settings.public_url}/jobs/{job.id}. `roundwise demo --serve` shows a job live.")


async def run_with_pages(host: str, port: int, delay: float) -> None:
    settings = _start_up()
    # Small deliveries come back at different times, so that each round's bar fills by degrees.
    demonstration = _Demonstration(delay_seconds=delay, batch_size=100)
    listener = listen(host, port)
    settings, greeting = completed(settings, listener)
    async with serving(settings, listener) as (server, running):
        job = await demonstration.create(server.engine)
        typer.echo(f"{greeting}\nThe job's page is {settings.public_url}/jobs/{job.id}\n", err=True)
        reporting = asyncio.create_task(_report_when_done(demonstration, job))
        await running
        reporting.cancel()


def _start_up() -> Settings:
    settings = load_settings()
    logs.configure(settings.log_format, logging.WARNING)
    return settings


async def _report_when_done(demonstration: "_Demonstration", job: LocalJob) -> None:
    try:
        await demonstration.report(await follow(job, every=0.1, past_pauses=True))
    except (Stop, NotFound) as error:  # cancelled or deleted in the browser
        say(str(error))
    say()
    say("Still serving. Press Ctrl-C to stop.")


class _Demonstration:
    def __init__(self, **pace: Any) -> None:
        self._items, objective = demo_digits.load()
        self._oracle = SimulatorOracle(kind="simulator", objective=objective, **pace)

    async def create(self, engine: Engine) -> LocalJob:
        spec = JobSpec(name="A summary of the handwritten digits", items=self._items, k=K, oracle=self._oracle)
        job = await creation.create(engine, spec)
        say(f"Choosing {K} of {len(self._items):,} handwritten digits so that every digit has a look-alike among them.")
        return LocalJob(engine, job.id)

    async def report(self, job: Json) -> None:
        job_outcome.require_result(job)
        result, n = job["result"], len(self._items)
        greedy = await asyncio.to_thread(demo_digits.greedy_value, self._oracle.objective, K)
        chosen = Counter(str(item["label"])[-1] for item in self._items if item["id"] in result["items"])
        lines = {
            "Digits": "  ".join(digit * count for digit, count in sorted(chosen.items())),
            "Rounds": f"{job['rounds']} (greedy takes {K})",
            "Tasks": f"{job['tasks']:,} (greedy takes {sum(range(n - K + 1, n + 1)):,})",
            "Score": f"{score(result['value'])}, which is {result['value'] / greedy:.2%} of greedy's value",
        }
        if result["proven_share"] is not None:
            lines["Proven"] = f"at least {proven_share(result)} of the best possible"
        say()
        typer.echo("\n".join(f"{name:<8}{text}" for name, text in lines.items()))

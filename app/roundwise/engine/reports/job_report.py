"""Makes a job's report from all its answers. That can take seconds, so the latest ones are kept."""

import asyncio
from collections.abc import AsyncIterator
from datetime import UTC, datetime

from roundwise.engine.jobs.transitions import Event
from roundwise.engine.reports import job_views
from roundwise.engine.reports.exports import Download, file_name
from roundwise.engine.rounds.recall_history import bring_up_to_date, read_history, recalled
from roundwise.engine.runtime.computing import compute
from roundwise.engine.runtime.context import Engine
from roundwise.files.report_page import report_page
from roundwise.jobs.best_so_far import Best
from roundwise.jobs.definition import Definition
from roundwise.jobs.report.account import account
from roundwise.jobs.report.view import Report
from roundwise.jobs.report.writing import Writer, items_named_in, title
from roundwise.jobs.views import JobView
from roundwise.selection.explanation.explain import explain
from roundwise.selection.history import History
from roundwise.selection.outcome import Choice
from roundwise.store import events, items
from roundwise.store.database.connections import AnyRow
from roundwise.store.jobs import Job

_MOST_CHANGES = 20
_NAMING_NOBODY: dict[str, str | None] = {
    Event.ANSWER_CORRECTED: None,
    Event.ITEMS_WITHDRAWN: None,
    Event.WORKER_BLOCKED: "A worker was blocked, and their answers were set aside.",
    Event.WORKER_UNBLOCKED: "A worker was unblocked.",
}
"""The events that a report lists, and what it says in place of their own words."""


async def of_job(engine: Engine, job_id: str) -> Report:
    """Reports are made one at a time, so that those who hold a link cannot take every core from the jobs."""
    while True:
        job, changes = await _inputs(engine, job_id)
        version = repr((job, changes))
        async with engine.making_a_report:
            if report := engine.reports.get(version):
                return report
            view, history = await job_views.job(engine, job_id), await read_history(engine, job)
            if _is_same_step(job, changes, *await _inputs(engine, job_id)):
                report = engine.reports[version] = await _made(engine, job, view, history, changes)
                return report


async def report_file(engine: Engine, job_id: str) -> Download:
    report = await of_job(engine, job_id)

    async def chunks() -> AsyncIterator[bytes]:
        yield report_page(report).encode()

    return Download(file_name(report.name, job_id, "report.html"), "text/html; charset=utf-8", chunks())


async def _inputs(engine: Engine, job_id: str) -> tuple[Job, list[str]]:
    job = await bring_up_to_date(engine, job_id)
    async with engine.database.read() as connection:
        return job, [*map(_worded, await events.latest(connection, job, [*_NAMING_NOBODY], _MOST_CHANGES))]


def _is_same_step(job: Job, changes: list[str], job_now: Job, changes_now: list[str]) -> bool:
    return (job.step, changes) == (job_now.step, changes_now)


async def _made(engine: Engine, job: Job, view: JobView, history: History, changes: list[str]) -> Report:
    definition = await engine.definitions.get(job.id, job.revision)
    report = Report(
        job_id=job.id,
        name=view.name,
        title=title(view),
        ask=view.ask.kind,
        goal=view.goal,
        made_at=datetime.now(UTC),
        is_final=view.result is not None,
        warnings=view.warnings,
        account=[*account(view, history)],
        changes=changes,
    )
    if not (best := view.result or await _best_so_far(view, definition, history)):
        return report
    choice = Choice(items=definition.positions(best.items), value=best.value, interval=best.interval)
    explanation = await compute(explain, definition.setup, definition.hashes, history, choice)
    async with engine.database.read() as connection:
        labels = await items.labels(connection, job, items_named_in(explanation))
    return report.model_copy(update=Writer(view, definition, best, explanation, labels).fields())


async def _best_so_far(view: JobView, definition: Definition, history: History) -> Best | None:
    """The job itself learns only when a round closes. The report takes the open round's answers too."""
    if not history or history[-1].round < view.rounds:
        return view.best
    standing, _, _ = await asyncio.to_thread(recalled, definition, None, history, None)
    return standing.best or view.best


def _worded(event: AnyRow) -> str:
    at, reason = datetime.fromtimestamp(event.at, UTC), (event.change or {}).get("reason")
    return f"{at.day} {at:%b %Y}: {_NAMING_NOBODY[event.type] or event.detail}" + (f" Why: {reason}" if reason else "")

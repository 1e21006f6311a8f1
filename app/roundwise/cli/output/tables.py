"""Jobs as tables for the terminal."""

from datetime import datetime

from rich.table import Column, Table
from rich.text import Text

from roundwise.cli.output.terminal import Json, plain
from roundwise.jobs.rules.wording import sizes
from roundwise.library.wording import score, worth

_COLOURS = {"running": "cyan", "paused": "yellow", "succeeded": "green", "failed": "red", "cancelled": "dim"}


def of_jobs(jobs: list[Json]) -> Table:
    whole = [Column(header, no_wrap=True) for header in ("Id", "Status")]
    figures = [Column(header, justify="right", no_wrap=True) for header in ("Rounds", "Tasks", "Best")]
    table = Table(*whole, *figures, Column("Name", overflow="fold"), box=None, pad_edge=False)
    for job in jobs:
        best = score(job["best"]["value"]) if job["best"] else ""
        status = _status(job).append(" !" if job["attention"] else "")
        table.add_row(plain(job["id"]), status, str(job["rounds"]), f"{job['tasks']:,}", best, plain(job["name"] or ""))
    return table


def of_job(job: Json) -> Table:
    best = job["best"]
    rows = [
        ("Job", job["id"]),
        ("Name", job["name"]),
        ("Status", _status(job)),
        ("Attention", job["attention"]),
        ("Choosing", f"{sizes(job['k'], job.get('min_k'))} of {job['item_count']:,}, by {job['algorithm']['name']}"),
        ("Oracle", job["oracle"]["kind"]),
        ("Created", _local_time(job["created_at"])),
        ("Ended", job["ended_at"] and _local_time(job["ended_at"])),
        ("Rounds", _spent(job["rounds"], job["budget"]["max_rounds"])),
        ("Tasks", _spent(job["tasks"], job["budget"]["max_tasks"])),
        ("Open tasks", job["open_tasks"] and f"{job['open_tasks']:,}"),
        ("Failed tasks", job.get("failed_tasks") and f"{job['failed_tasks']:,}"),
        *(("", f"{failure['tasks']:,} × {failure['reason']}") for failure in job.get("failures", [])),
        ("Cost", job["cost"] and f"{job['cost']:,.2f}"),
        ("Result" if job["result"] else "Best so far", best and ", ".join(best["items"])),
        ("", best and worth(best, job)),
        *(("Rule", use["text"]) for use in (best or {}).get("rule_use", [])),
        *(("Warning", warning) for warning in job["warnings"]),
    ]
    table = Table.grid(Column(style="bold", no_wrap=True), Column(overflow="fold"), padding=(0, 2))
    for name, value in rows:
        if value:
            table.add_row(name, value if isinstance(value, Text) else plain(value))
    return table


def _status(job: Json) -> Text:
    return Text(job["status"], _COLOURS[job["status"]])


def _spent(count: int, most: int | None) -> str:
    return f"{count:,} of at most {most:,}" if most else f"{count:,}"


def _local_time(moment: str) -> str:
    return datetime.fromisoformat(moment).astimezone().isoformat(" ", "seconds")

"""Writes the report: as part of the job's page, as a file that needs no server, script or network, and as text."""

from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from roundwise.jobs.report.view import Report, Wording

MOST_ROWS = 100
_MARGIN = 3
"""Of a chart's width, in percent, so that a dot at the end shows whole."""


def report_page(report: Report) -> str:
    return _templates().get_template("page.html").render(report=report, body=report_body(report))


def report_body(report: Report) -> Markup:
    """With its styles."""
    sets, items = [report.best, *report.alternatives] if report.best else [], report.items[:MOST_ROWS]
    scores = [end for each in sets for end in (each.value, *(each.interval or ()))]
    scores += [] if report.blind_value is None else [report.blind_value, *(report.blind_interval or ())]
    gains = [0, *(end for item in items for end in (item.contribution or 0, *(item.contribution_interval or ())))]
    context = {"items": items, "score_at": _axis(scores), "gain_at": _axis(gains), "style": Markup(report_style())}
    return Markup(_templates().get_template("body.html").render(context, report=report))


@cache
def report_style() -> str:
    return files("roundwise.files").joinpath("report/style.css").read_text("utf-8")


def report_lines(report: Report) -> Iterator[str]:
    yield ": ".join(filter(None, [report.name, report.title])) + ("" if report.is_final else ", so far")
    for item in report.items[:MOST_ROWS]:
        adds = f"adds {_spelled(item.contribution_shown)}" if item.contribution_shown else ""
        swap = f"{item.stand_in_label} in its place would lose {_spelled(item.loss_shown)}" if item.loss_shown else ""
        yield "  " + ": ".join(filter(None, [item.label, "; ".join(filter(None, [adds, swap]))]))
    if more := len(report.items[MOST_ROWS:]):
        yield f"  and {more:,} more"
    yield from (f"  Rule: {use}" for use in report.rule_use)
    for finding in report.findings:
        yield from ("", f"{finding.topic}: {finding.verdict}", f"  {finding.text}")
    if report.alternatives:
        yield from ("", "Other sets:", *(f"  {each.change}: {_spelled(each.shown)}" for each in report.alternatives))
    yield from ("", *report.account, *report.changes, *(f"Warning: {warning}" for warning in report.warnings))


def _spelled(figure: Wording) -> str:
    return f"{figure.text} ({figure.basis})"


def _axis(values: list[float]) -> Callable[[float], str]:
    """Gives a value's place on an axis that spans these."""
    low, high = min(values, default=0), max(values, default=0)
    return lambda value: f"{_MARGIN + (100 - 2 * _MARGIN) * ((value - low) / (high - low) if high > low else 0):.2f}%"


@cache
def _templates() -> Environment:
    loader = PackageLoader("roundwise.files", "report")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
